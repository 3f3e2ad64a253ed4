import { availableParallelism, freemem, totalmem } from "node:os";
import { setImmediate } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import type { Platform } from "../platform.js";
import { dawnRoutes } from "./dawn.js";

export const platform: Platform = {
  adapterRoutes: dawnRoutes,
  adapterAdvice:
    "Install your GPU's driver, or a software one (on Debian or Ubuntu: sudo apt-get install libegl1 libgles2 libgl1-mesa-dri), and keep the optional webgpu package installed.",
  cores: availableParallelism(),
  // macOS counts its file cache as used, so its free memory says little.
  availableMemory: () =>
    Math.min(process.platform === "darwin" ? totalmem() : freemem(), process.constrainedMemory() || Infinity),
  startWorker(onMessage, onFailure) {
    // A worker refuses some of the flags that it would inherit, such as --input-type.
    const worker = new Worker(new URL("./cpu-worker.js", import.meta.url), { execArgv: [] });
    worker.on("message", onMessage);
    worker.on("error", (error) => onFailure(error.message));
    worker.on("exit", (code) => onFailure(`it exited with status ${code}`));
    return {
      post: (message) => worker.postMessage(message),
      hold: (held) => (held ? worker.ref() : worker.unref()),
      stop: () => void worker.terminate(),
    };
  },
  breathe: () => setImmediate(),
};
