import { experiment } from "../../../dist/index.js";
import { runGpuJs } from "../gpu-js-kernel.js";

Object.assign(globalThis, { experiment, runGpuJs });
