import { execFile, spawnSync } from "node:child_process";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { watchMemory } from "./memory.js";

export const peerFile = (name) => fileURLToPath(new URL(`../peers/${name}`, import.meta.url));

/** What a quick command prints, or undefined if it fails or is missing. */
export function probe(command, args) {
  const { status, stdout } = spawnSync(command, args, { encoding: "utf8" });
  return status === 0 ? stdout : undefined;
}

export async function runProgram(command, args) {
  const began = performance.now();
  const running = promisify(execFile)(command, args, { maxBuffer: 2 ** 28 });
  const peakMemory = watchMemory(running.child.pid);
  const { stdout } = await running;
  return { stdout, wallSeconds: (performance.now() - began) / 1000, memory: peakMemory() };
}

export async function inTemporaryFolder(work) {
  const folder = await mkdtemp(join(tmpdir(), "aimh-bench-"));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Runs a sampler that ends its output with a line of JSON, and writes float64 draws to a file named by one more argument. */
export function runSampler(command, args, names) {
  return inTemporaryFolder(async (folder) => {
    const file = join(folder, "draws");
    const { stdout, memory } = await runProgram(command, [...args, file]);
    const all = new Float64Array(new Uint8Array(await readFile(file)).buffer);
    const length = all.length / names.length;
    const draws = Object.fromEntries(names.map((name, i) => [name, all.subarray(i * length, (i + 1) * length)]));
    return { ...JSON.parse(stdout.trim().split("\n").at(-1)), draws, memory };
  });
}
