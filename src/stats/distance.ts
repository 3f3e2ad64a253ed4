import { lgamma } from "../math/special.js";

/** Σ |share of chains − probability| over the regions. */
export function regionDistance(counts: readonly number[], probabilities: readonly number[]): number {
  const chains = counts.reduce((sum, count) => sum + count, 0);
  return counts.reduce((sum, count, region) => sum + Math.abs(count / chains - probabilities[region]), 0);
}

/** The expected distance of `chains` exact draws. */
export function noiseFloor(probabilities: readonly number[], chains: number): number {
  return probabilities.reduce((sum, p) => sum + Math.sqrt((2 * p * (1 - p)) / (Math.PI * chains)), 0);
}

/** The chance that exact draws fit the probabilities this badly or worse, by Pearson's test. */
export function fitProbability(counts: readonly number[], probabilities: readonly number[]): number {
  const chains = counts.reduce((sum, count) => sum + count, 0);
  let statistic = 0;
  counts.forEach((count, region) => {
    const expected = chains * probabilities[region];
    if (count !== expected) statistic += (count - expected) ** 2 / expected;
  });
  return chiSquareTail(statistic, probabilities.filter((p) => p > 0).length - 1);
}

function chiSquareTail(statistic: number, degrees: number): number {
  if (statistic === 0 || statistic === Infinity) return Number(statistic === 0);
  const shape = degrees / 2;
  const x = statistic / 2;
  const scale = Math.exp(shape * Math.log(x) - x - lgamma(shape));
  if (x < shape + 1) {
    let sum = 0;
    for (let n = 1, term = 1 / shape; term > 1e-16 * sum; term *= x / (shape + n++)) sum += term;
    return 1 - scale * sum;
  }
  // Legendre's continued fraction, from a depth at which it has converged.
  let tail = 0;
  for (let n = 100 + Math.ceil(10 * Math.sqrt(shape)); n > 0; n--)
    tail = (n * (shape - n)) / (x + 2 * n + 1 - shape + tail);
  return scale / (x + 1 - shape + tail);
}
