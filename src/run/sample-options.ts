import { checkKeys, positiveNumber, wholeNumber } from "../validate.js";
import { type CommonOptions, commonKeys } from "./options.js";

export interface SampleProgress {
  phase: "searching" | "fitting" | "sampling";
  evaluations: number;
  /** The least bulk ESS at the last look, and the one asked for. */
  ess: number;
  targetEss: number;
}

export interface SampleOptions extends CommonOptions {
  /** Run until every bulk effective sample size reaches this; 4,000 by default. */
  ess?: number;
  /** A hard limit on evaluations of the model, warm-up included. */
  maxEvaluations?: number;
  /** Evaluations of an expensive model in flight at once; 1 by default. */
  concurrency?: number;
  onProgress?(progress: SampleProgress): void;
}

export const sampleKeys = [...commonKeys, "ess", "maxEvaluations", "concurrency", "onProgress"];

export interface SampleLimits {
  ess: number;
  maxEvaluations: number;
  concurrency: number;
  chains?: number;
}

export function limitsOf(options: SampleOptions): SampleLimits {
  checkKeys("option", options, sampleKeys);
  const { ess = 4000, maxEvaluations, concurrency = 1, chains } = options;
  return {
    ess: wholeNumber("ess", Math.ceil(positiveNumber("ess", ess)), 1, 1e7),
    maxEvaluations: maxEvaluations === undefined ? Infinity : wholeNumber("maxEvaluations", maxEvaluations, 1, 1e15),
    concurrency: wholeNumber("concurrency", concurrency, 1, 4096),
    chains: chains === undefined ? undefined : wholeNumber("chains", chains),
  };
}
