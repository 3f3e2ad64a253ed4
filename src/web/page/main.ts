import { FRAGMENT_STYLE } from "../../plot/index.js";
import { openBenchmark } from "./benchmark/panel.js";
import { byId, element } from "./dom.js";
import { openModel } from "./model/panel.js";
import type { Part, Shell } from "./part.js";
import { readSetting, writeSetting } from "./settings.js";
import { openWatch } from "./watch/panel.js";

const openers = { watch: openWatch, benchmark: openBenchmark, model: openModel };
type PartName = keyof typeof openers;
const names = Object.keys(openers) as PartName[];
const opened = new Map<PartName, Part>();

async function detectWebGpu(): Promise<boolean> {
  const adapter = await navigator.gpu?.requestAdapter({ powerPreference: "high-performance" }).catch(() => null);
  const found = Boolean(adapter);
  byId("webgpu").textContent = found ? "WebGPU available" : "No WebGPU";
  byId("webgpu").dataset.found = String(found);
  byId("no-webgpu").hidden = found;
  for (const option of document.querySelectorAll<HTMLOptionElement>('option[value="gpu"]')) option.disabled = !found;
  return found;
}

function show(chosen: PartName, hasWebGpu: boolean): void {
  for (const name of names) {
    const tab = byId(`tab-${name}`);
    tab.setAttribute("aria-selected", String(name === chosen));
    tab.tabIndex = name === chosen ? 0 : -1;
    byId(name).hidden = name !== chosen;
    if (name !== chosen) opened.get(name)?.leave?.();
  }
  const shell: Shell = {
    hasWebGpu,
    claimMachine() {
      for (const [name, part] of opened) if (name !== chosen) part.halt();
    },
  };
  if (!opened.has(chosen)) opened.set(chosen, openers[chosen](shell));
}

function wireTabs(hasWebGpu: boolean): void {
  const choose = (name: PartName): void => {
    writeSetting("part", name);
    show(name, hasWebGpu);
    byId(`tab-${name}`).focus();
  };
  for (const [index, name] of names.entries()) {
    const tab = byId(`tab-${name}`);
    tab.onclick = () => choose(name);
    tab.onkeydown = (event) => {
      const next = { ArrowRight: index + 1, ArrowLeft: index - 1, Home: 0, End: -1 }[event.key];
      if (next === undefined || event.altKey) return;
      event.preventDefault();
      choose(names[(next + names.length) % names.length]);
    };
  }
}

document.head.prepend(element("style", {}, FRAGMENT_STYLE));
// The page's own writes fire no event, so this is a new link pasted into the same tab.
addEventListener("hashchange", () => location.reload());
const hasWebGpu = await detectWebGpu();
wireTabs(hasWebGpu);
show(names.find((name) => name === readSetting("part")) ?? "watch", hasWebGpu);
