import type { Layout } from "../model/layout.js";
import type { Data } from "../model/types.js";
import type { AnyFunction } from "./source.js";

/** What a log density is made from. `wgsl` wins over `logDensity`, and that over `simulate`. */
export interface TargetSource {
  layout: Layout;
  data: Data;
  logDensity?: AnyFunction;
  wgsl?: string;
  simulate?: AnyFunction;
  observed?: readonly number[];
  /** One standard deviation for each output. */
  noise?: readonly number[];
  logPrior?: AnyFunction;
}

export interface CompiledTarget {
  /**
   * Defines `fn log_density(p: array<f32, N>) -> f32`, whose result is -Infinity if it is at most -1e29. Each call
   * assigns `target_invalid`, which is true if the result is NaN or +Infinity, and a simulator's `target_outputs`.
   */
  wgsl: string;
  /** The contents of `model_data: array<f32>`, which the caller declares. */
  data: Float32Array;
  /** Loop iterations in one call: an upper bound where loops are counted, and a guess where they are not. */
  loopIterations: number;
  /** The rough cost of one call, in simple operations. */
  operations: number;
  /** The length of `target_outputs`, or 0 if there is none. */
  outputs: number;
}

/** Stands for -Infinity in a result. */
export const logZero = -1e30;
