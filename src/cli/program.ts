import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { InputError, messageOf } from "../errors.js";
import { addDoctor } from "./doctor.js";
import { addExperiment } from "./experiment.js";
import { addMerge } from "./merge.js";
import { addReproduce } from "./reproduce.js";
import { addSample } from "./sample.js";
import { Interrupted, notify, print, reserveStandardOutput } from "./terminal.js";
import { addUi } from "./ui.js";
import { addWorker } from "./worker.js";

const { version, description } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));

function statusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (error instanceof Interrupted) {
    notify(error.message);
    return error.status;
  }
  notify(`error: ${process.env.AIMH_DEBUG && error instanceof Error ? error.stack : messageOf(error)}`);
  return error instanceof InputError ? 2 : 1;
}

reserveStandardOutput();
const program = new Command("aimh").description(description).version(version).exitOverride();
program.configureOutput({ writeOut: print });
addSample(program);
addExperiment(program);
addReproduce(program);
addMerge(program);
addWorker(program);
addUi(program);
addDoctor(program);

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = statusOf(error);
}
