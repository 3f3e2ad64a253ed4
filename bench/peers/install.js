import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { NotRun } from "../harness/not-run.js";

const folder = fileURLToPath(new URL("..", import.meta.url));
const command = "npm ci --ignore-scripts --omit=optional";

export const gpuJsBrowserBundle = fileURLToPath(new URL("../node_modules/gpu.js/dist/gpu-browser.js", import.meta.url));

/** gpu.js is heavy, so it has a package of its own that is installed on first use. */
export function installGpuJs() {
  if (existsSync(gpuJsBrowserBundle)) return;
  console.error(`Installing gpu.js: ${command}`);
  spawnSync(command, { cwd: folder, shell: true, stdio: ["ignore", 2, 2], timeout: 300_000 });
}

export function demandGpuJs() {
  if (!existsSync(gpuJsBrowserBundle)) throw new NotRun(`cd bench && ${command}`);
}
