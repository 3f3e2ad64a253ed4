import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import puppeteer from "puppeteer-core";
import { build } from "vite";
import { describeAdapter } from "../../dist/engines/gpu/adapter.js";
import { servePage } from "../../dist/node/serve-page.js";
import { watchMemory } from "../harness/memory.js";
import { NotRun } from "../harness/not-run.js";
import { inTemporaryFolder } from "../harness/programs.js";

const quietFlags = [
  "--disable-quic",
  "--disable-component-update",
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
];
const hardwareFlags = [
  "--enable-gpu",
  ...(process.platform === "linux" ? ["--enable-features=Vulkan", "--use-angle=vulkan"] : []),
];
const softwareFlags = ["--use-webgpu-adapter=swiftshader"];

function findChromium() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const installed = folders.flatMap((folder) =>
    ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)),
  );
  const found = [process.env.CHROME_PATH, ...installed].find((path) => path && existsSync(path));
  if (!found) throw new NotRun("sudo apt-get install chromium, or set CHROME_PATH");
  return found;
}

/** Gives `work` a tab in which page/main.js has run, and adds the browser's adapter and memory to its result. */
export function inChromium({ hardware }, work) {
  const executablePath = findChromium();
  return inTemporaryFolder(async (outDir) => {
    // gpu.js reads its kernels' source, so names must survive.
    const root = fileURLToPath(new URL("page", import.meta.url));
    await build({ root, configFile: false, logLevel: "error", build: { outDir, minify: false } });
    const server = await servePage(0, outDir);
    let browser;
    try {
      const args = ["--enable-unsafe-webgpu", ...(hardware ? hardwareFlags : softwareFlags), ...quietFlags];
      browser = await puppeteer.launch({ executablePath, args });
      const peakMemory = watchMemory(browser.process().pid);
      const page = await browser.newPage();
      await page.goto(server.url);
      const { name, software } = await adapterOf(page);
      return { ...(await work(page)), adapter: name, software, memory: peakMemory() };
    } finally {
      await browser?.close();
      await server.close();
    }
  });
}

async function adapterOf(page) {
  const info = await page.evaluate(async () => {
    const adapter = await navigator.gpu?.requestAdapter();
    if (!adapter) return undefined;
    const { vendor, architecture, device, description, isFallbackAdapter } = adapter.info;
    return { vendor, architecture, device, description, isFallbackAdapter };
  });
  if (!info) throw new NotRun("headless Chromium found no WebGPU adapter");
  return describeAdapter(info);
}
