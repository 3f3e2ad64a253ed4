import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import puppeteer from "puppeteer-core";
import { describeNeeding } from "./gpu.js";

const onPath = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
  (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name)),
);
const executablePath = (process.env.CHROME_PATH ? [process.env.CHROME_PATH] : onPath).find((path) => existsSync(path));

export const describeBrowser = describeNeeding(
  executablePath !== undefined,
  "there is no Chromium on PATH or at CHROME_PATH. On Debian: sudo apt-get install chromium",
);

/** Headless Chromium, with WebGPU on SwiftShader or with no adapter at all. */
export function launchBrowser({ webGpu }) {
  const args = [
    ...(webGpu ? ["--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader"] : ["--disable-gpu"]),
    ...["--disable-quic", "--no-first-run", "--disable-background-networking"],
    ...["--disable-component-update", "--disable-sync"],
    ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
  ];
  return puppeteer.launch({ executablePath, args });
}

/** A tab with an empty cache. `errors` gathers what it and its workers report, and any request to another origin. */
export async function openTab(browser, url, { width = 1280, height = 900, media = {}, downloadPath } = {}) {
  const context = await browser.createBrowserContext(
    downloadPath && { downloadBehavior: { policy: "allow", downloadPath } },
  );
  const page = await context.newPage();
  const errors = [];
  const requests = [];
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(error.message));
  page.on("request", (request) => {
    const { origin, protocol } = new URL(request.url());
    if (protocol === "data:" || protocol === "blob:") return;
    requests.push(request.url());
    if (origin !== new URL(url).origin) errors.push(`A request went to ${request.url()}`);
  });
  page.setDefaultTimeout(120_000);
  await page.setViewport({ width, height });
  await page.emulateMediaFeatures(Object.entries(media).map(([name, value]) => ({ name, value })));
  await page.goto(url);
  return { page, errors, requests, close: () => context.close() };
}
