import { paretoShapeOfTail, paretoTailLength } from "./pareto.js";

/** Running sums of importance weights f/q. It is plain data, so a checkpoint can hold it. */
export interface WeightTally {
  /** Weights are summed relative to exp(logScale), a rough value of their mean. */
  logScale: number;
  count: number;
  sum: number;
  sumOfSquares: number;
  /** The log weights above `threshold`, which rises so that they stay few. */
  tail: number[];
  threshold: number;
}

export interface Evidence {
  logZ: { estimate: number; error: number };
  paretoShape: number;
  /** The largest weight over the mean. */
  largest: number;
  count: number;
}

export function emptyTally(logScale: number): WeightTally {
  return { logScale, count: 0, sum: 0, sumOfSquares: 0, tail: [], threshold: -Infinity };
}

const descending = (values: number[]): Float64Array => Float64Array.from(values).sort().reverse();

export function addWeight(tally: WeightTally, logWeight: number): void {
  const weight = Math.exp(logWeight - tally.logScale);
  tally.count++;
  tally.sum += weight;
  tally.sumOfSquares += weight * weight;
  if (!(logWeight > tally.threshold)) return;
  // The tail that the Pareto fit needs grows as the root of the count, so a little more than today's is always enough.
  if (tally.tail.push(logWeight) < 200 + 24 * Math.sqrt(tally.count)) return;
  tally.tail = Array.from(descending(tally.tail).subarray(0, tally.tail.length >> 1));
  tally.threshold = tally.tail[tally.tail.length - 1];
}

export function evidenceOf({ logScale, count, sum, sumOfSquares, tail, threshold }: WeightTally): Evidence {
  const estimate = logScale + Math.log(sum / count);
  const largest = new Float64Array(paretoTailLength(count)).fill(threshold);
  const known = descending(tail).subarray(0, largest.length);
  largest.set(known);
  return {
    logZ: { estimate, error: Math.sqrt(Math.max(0, sumOfSquares / sum ** 2 - 1 / count)) },
    paretoShape: paretoShapeOfTail(largest, count),
    largest: Math.exp(known[0] - estimate),
    count,
  };
}
