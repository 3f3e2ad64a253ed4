import type { ModelMath } from "../math/index.js";

export interface Parameter {
  /** Makes the parameter an array of this length. */
  size?: number;
  lower?: number;
  upper?: number;
  /** The elements increase. */
  ordered?: boolean;
  /** The elements are positive and sum to 1. */
  simplex?: boolean;
  /** Where modes may lie: a hint, never a bound. */
  search?: readonly [from: number, to: number];
}

export type Parameters = Record<string, Parameter>;

// biome-ignore lint/suspicious/noExplicitAny: an undeclared shape must not make users cast
type Unknown = any;

/** What a model's functions receive: an array for each parameter with a `size`, otherwise a number. */
export type Values<P extends Parameters = Parameters> = string extends keyof P
  ? Record<string, Unknown>
  : { [Name in keyof P]: P[Name] extends { size: number } ? number[] : number };

/** Numbers, arrays and nested arrays, by name. */
export type Data = Record<string, Unknown>;

/** What an experiment measures: a partition of the parameter space, with each part's probability. */
export interface Regions<P extends Parameters = Parameters> {
  probabilities: readonly number[];
  indexOf(parameters: Values<P>): number;
}

/** What an expensive model is told of the run that calls it. */
export interface CallContext {
  signal?: AbortSignal;
}

export interface Model<P extends Parameters = Parameters, D = Data> {
  parameters: P;
  data?: D;
  /** The unnormalised log density on the parameters' own scale. `-Infinity` means impossible. */
  logDensity?(parameters: Values<P>, data: D, math: ModelMath, context?: CallContext): number | Promise<number>;
  /** WGSL that defines `fn log_density(p: array<f32, N>) -> f32`, used on the GPU in place of `logDensity`. */
  wgsl?: string;
  /** A simulator, in place of `logDensity`. Its outputs are compared with `observed` under normal `noise`. */
  simulate?(
    parameters: Values<P>,
    data: D,
    math: ModelMath,
    context?: CallContext,
  ): ArrayLike<number> | Promise<ArrayLike<number>>;
  observed?: readonly number[];
  /** Standard deviations: one for all outputs, or one each. */
  noise?: number | readonly number[];
  logPrior?(parameters: Values<P>, data: D, math: ModelMath): number;
  derived?(parameters: Values<P>, data: D): Record<string, unknown>;
  regions?: Regions<P>;
  /** Which mode a state is in. With it, an experiment can count jumps between modes. */
  modeOf?(parameters: Values<P>): number;
}

/** Returns the model unchanged, with the types of its functions' arguments inferred. */
export function defineModel<const P extends Parameters, D = Data>(model: Model<P, D>): Model<P, D> {
  return model;
}
