import type { ExampleName } from "../paper/examples.js";
import type { ExperimentResult } from "../results.js";
import { runExperiment } from "../run/experiment.js";
import { type ExperimentOptions as CoreOptions, experimentKeys } from "../run/experiment-plan.js";
import type { AnyModel } from "../run/plan.js";
import { checkKeys } from "../validate.js";
import { type FileOptions, fileKeys, openFiles, type Writers } from "./file-options.js";

export interface ExperimentOptions extends Omit<CoreOptions, "data">, FileOptions {}

export const experimentWriters: Writers<ExperimentResult> = {
  csv: async (result) => (await import("../io/output.js")).pointsCsv(result),
  json: async (result) => [(await import("../io/output.js")).resultJson(result), "\n"],
  report: async (result) => (await import("../plot/index.js")).experimentReport(result),
};

/** Runs an ensemble and measures, after each batch, how far it is from the model's regions. */
export async function experiment(
  modelOrName: AnyModel | ExampleName,
  options: ExperimentOptions = {},
): Promise<ExperimentResult> {
  checkKeys("option", options, [...experimentKeys, ...fileKeys]);
  const { out, report, checkpoint, checkpointEvery, ...core } = options;
  const { data, store, finish } = await openFiles(options);
  return finish(await runExperiment(modelOrName, { ...core, data }, store), experimentWriters);
}
