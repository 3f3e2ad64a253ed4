import { installGpuJs } from "../peers/install.js";
import { stepper } from "./entries.js";

/** gpu.js starts its threads only from this many chains. */
const threadedChains = 4096;

export const independent = {
  title: "Example 2 with the independent sampler, beside gpu.js",
  unit: "steps/s",
  prepare: installGpuJs,
  contenders({ sized, hardware }) {
    const inNode = { iterations: sized(3000, 100) };
    const inBrowser = hardware
      ? { browser: { hardware }, chains: sized(20_000, 1024), ...inNode }
      : { browser: { hardware }, chains: sized(4096, 1024), iterations: sized(1000, 100) };
    // gpu.js reads its chains once, at the end, so we do too.
    const ours = (job) => ({ ...job, sampler: "independent", batch: job.iterations });
    const peer = (label, job) => stepper(`gpu.js, ${label}`, "gpu-js", { ...inNode, ...job }, "threads");
    const engine = (label, job) => stepper(`aimh, ${label}`, "experiment", ours({ ...inNode, ...job }), "threads");
    return {
      javaScript: peer("JavaScript", { mode: "cpu", chains: 1024 }),
      simd: peer("Wasm SIMD", { mode: "webasm", chains: 2048 }),
      threads: peer("Wasm SIMD and threads", { mode: "webasm", asyncMode: true, chains: sized(2, 1) * threadedChains }),
      gpu: engine("GPU engine", { engine: "gpu", chains: sized(20_000, 2000) }),
      cpu: engine("CPU engine", { engine: "cpu", chains: 4000 }),
      // gpu.js's WebGL 2 back end is left out: its answer is wrong by 1,000 iterations (a distance of 1.3, not 0.36).
      webGpu: stepper("gpu.js, WebGPU in Chromium", "gpu-js", { ...inBrowser, mode: "webgpu" }, "webGpu"),
      browser: stepper("aimh, GPU engine in Chromium", "experiment-in-browser", ours(inBrowser), "webGpu"),
    };
  },
  findings({ javaScript, simd, threads, gpu, webGpu, browser }) {
    const bestOnCpu = Math.max(javaScript.rate, simd.rate, threads.rate);
    return [
      { label: "GPU engine over gpu.js's best CPU back end", value: gpu.rate / bestOnCpu, must: 5, aim: 10 },
      { label: "in Chromium, over gpu.js on the same WebGPU adapter", value: browser.rate / webGpu.rate, must: 1 },
    ];
  },
};
