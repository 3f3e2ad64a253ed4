import { messageOf } from "../../../errors.js";
import type { SampleResult } from "../../../index.js";
import { byId, download, setMarkup, setNotice } from "../dom.js";
import { Stopped, Thread } from "../thread.js";
import type { DownloadName } from "./present.js";

/** It keeps the draws, for the downloads. */
let presenter: Thread | undefined;

export function clearResults(): void {
  presenter?.stop();
  byId("model").classList.remove("has-result");
}

export async function showResults(result: SampleResult): Promise<void> {
  const thread = new Thread();
  presenter = thread;
  const sections = await thread.call("present", result);
  for (const id of Object.keys(sections)) setMarkup(byId(`result-${id}`), "");
  byId("model").classList.add("has-result");
  for (const [id, markup] of Object.entries(sections)) {
    setMarkup(byId(`result-${id}`), markup);
    // Laid out one at a time, the sections never hold up a key or a click.
    byId(`result-${id}`).getBoundingClientRect();
    await new Promise((resolve) => setTimeout(resolve));
  }
  for (const button of byId("model").querySelectorAll<HTMLButtonElement>("[data-download]")) {
    const name = button.dataset.download as DownloadName;
    button.onclick = () =>
      thread.call("makeDownload", name).then(
        (content) => download(name, content),
        (error) => error instanceof Stopped || setNotice(byId("model-error"), messageOf(error)),
      );
  }
}
