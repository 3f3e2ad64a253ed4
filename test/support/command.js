import { spawn, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const root = fileURLToPath(new URL("../..", import.meta.url));
export const command = join(root, "dist/cli/main.js");

export const runNode = (args, options) =>
  spawnSync(process.execPath, args, { encoding: "utf8", timeout: 240_000, maxBuffer: 2 ** 28, ...options });

export const aimh = (...args) => runNode([command, ...args]);

/** Starts the command. `ended` gives its status, signal and output. */
export function startAimh(...args) {
  const child = spawn(process.execPath, [command, ...args]);
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].on("data", (text) => {
      output[stream] += text;
    });
  }
  onTestFinished(() => void child.kill("SIGKILL"));
  const ended = new Promise((resolve) => child.on("close", (status, signal) => resolve({ status, signal, ...output })));
  return { child, ended };
}

/** A folder that lasts for one test. The function gives a path in it, and writes the file if given text. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "aimh-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return (name = "", text) => {
    if (text !== undefined) writeFileSync(join(folder, name), text);
    return join(folder, name);
  };
}

/** A result without what depends on the clock or on the number of threads. */
export const repeatable = ({ seconds, engine, ...rest }) => ({ ...rest, engine: engine.kind });
