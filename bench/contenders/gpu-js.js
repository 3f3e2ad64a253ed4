import { readFileSync } from "node:fs";
import { runGpuJs } from "../peers/gpu-js-kernel.js";
import { demandGpuJs, gpuJsBrowserBundle } from "../peers/install.js";
import { model, peerFaults } from "../problems/example-2.js";

async function inNode(job) {
  const { GPU } = (await import("gpu.js")).default;
  return runGpuJs(GPU, job, model.data);
}

async function inBrowser(job) {
  const { inChromium } = await import("../peers/chromium.js");
  return inChromium(job.browser, async (page) => {
    await page.evaluate(readFileSync(gpuJsBrowserBundle, "utf8"));
    return page.evaluate((job, data) => globalThis.runGpuJs(GPU.GPU ?? GPU, job, data), job, model.data);
  });
}

export default async function run(job) {
  demandGpuJs();
  const { rows, ...figures } = await (job.browser ? inBrowser(job) : inNode(job));
  return { work: job.chains * job.iterations, ...figures, faults: peerFaults("independent", job.iterations, rows) };
}
