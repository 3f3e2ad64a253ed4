import { InputError } from "../errors.js";
import { scratch } from "./scratch.js";

/** What R-hat and ESS need to know of equally long chains. */
export interface Moments {
  /** Draws in each chain. */
  length: number;
  /** The chains' means, up to a shift that they share. */
  means: Float64Array;
  /** The mean square of the draws about their own chain's mean. */
  spread: number;
}

export interface CentredChains extends Moments {
  /** Chain after chain, each less its mean. Valid until the next call of `centredHalves`. */
  values: Float64Array;
}

const centred = scratch(Float64Array);

export function drawsPerChain(draws: Float64Array, chains: number): number {
  if (!Number.isInteger(chains) || chains < 1 || draws.length % chains !== 0) {
    throw new InputError(`${draws.length} draws cannot be shared among ${chains} chains. Pass equally long chains.`);
  }
  return draws.length / chains;
}

/** Where a half starts among the draws; chain c has halves 2c and 2c + 1. An odd chain's middle draw is in neither. */
export function halfStart(half: number, perChain: number): number {
  return (half >> 1) * perChain + (half & 1) * Math.ceil(perChain / 2);
}

/** Splits each chain in two, so that a trend shows as disagreement, and centres each half. */
export function centredHalves(draws: Float64Array, chains: number): CentredChains {
  const perChain = drawsPerChain(draws, chains);
  const length = perChain >> 1;
  const values = centred(2 * chains * length);
  const means = new Float64Array(2 * chains);
  let squares = 0;
  for (let half = 0; half < means.length; half++) {
    const from = halfStart(half, perChain);
    const to = half * length;
    // Differences from a draw keep the digits of 1.7e9 ± 0.01, and leave a stuck chain with exactly no spread.
    const origin = draws[from];
    let sum = 0;
    for (let i = 0; i < length; i++) sum += draws[from + i] - origin;
    const offset = sum / length;
    for (let i = 0; i < length; i++) {
      const value = draws[from + i] - origin - offset;
      values[to + i] = value;
      squares += value * value;
    }
    means[half] = origin - draws[0] + offset;
  }
  return { values, length, means, spread: squares / values.length };
}

export function meanAndVariance(values: Float64Array): { mean: number; variance: number } {
  const origin = Number.isFinite(values[0]) ? values[0] : 0;
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i] - origin;
  const offset = sum / values.length;
  let squares = 0;
  for (let i = 0; i < values.length; i++) {
    const deviation = values[i] - origin - offset;
    squares += deviation * deviation;
  }
  return { mean: origin + offset, variance: values.length > 1 ? squares / (values.length - 1) : NaN };
}
