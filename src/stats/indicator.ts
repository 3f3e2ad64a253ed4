import { centredHalves, drawsPerChain, halfStart } from "./chains.js";
import { essOf, essOfChains } from "./ess.js";
import { scratch } from "./scratch.js";

/** Beyond this many pairs of edges for each draw, the general method is faster. */
const PAIRS_A_DRAW = 8;

const edgeBuffer = scratch(Int32Array);
const indicatorBuffer = scratch(Float64Array);

/**
 * The split ESS of the 0/1 series "draw ≤ threshold". In a tail this series seldom changes, so its autocovariances
 * come from the edges where it does, at a fraction of the cost of visiting every draw at every lag.
 */
export function indicatorEss(draws: Float64Array, chains: number, threshold: number): number {
  const perChain = drawsPerChain(draws, chains);
  const length = perChain >> 1;
  if (length < 3) return NaN;
  const edges = edgeBuffer(length + 1);
  const means = new Float64Array(2 * chains);
  // The second differences, by lag, of Σ x[i]·x[i + lag]; and the first differences, by i, of Σ mean·x[i].
  const curvature = new Float64Array(length + 1);
  const weightedSteps = new Float64Array(length + 1);
  let ones = 0;
  let edgeCount = 0;
  let squaredMeans = 0;
  let pairs = 0;
  for (let half = 0; half < means.length; half++) {
    const count = findEdges(draws, halfStart(half, perChain), length, threshold, edges);
    pairs += (count * count) / 2;
    if (pairs > PAIRS_A_DRAW * draws.length) return denseIndicatorEss(draws, chains, threshold);
    let inside = 0;
    for (let i = 0; i < count; i += 2) inside += edges[i + 1] - edges[i];
    const mean = inside / length;
    for (let i = 0; i < count; i++) {
      weightedSteps[edges[i]] += i & 1 ? -mean : mean;
      for (let j = i + 1, sign = 1; j < count; j++, sign = -sign) curvature[edges[j] - edges[i]] += sign;
    }
    means[half] = mean;
    ones += inside;
    edgeCount += count;
    squaredMeans += mean * mean;
  }

  // before[k] is Σ mean·x[i] over i < k, which centring subtracts from the raw products.
  const before = new Float64Array(length + 1);
  for (let i = 0, level = 0; i < length; i++) {
    level += weightedSteps[i];
    before[i + 1] = before[i] + level;
  }
  const covariances = new Float64Array(length);
  for (let lag = 0, products = ones, slope = -edgeCount / 2; lag < length; lag++) {
    const centring = before[length - lag] + before[length] - before[lag] - (length - lag) * squaredMeans;
    covariances[lag] = (products - centring) / (means.length * length);
    products += slope;
    slope += curvature[lag + 1];
  }
  return essOf({ length, means, spread: covariances[0] }, (lag) => covariances[lag]);
}

/** Writes where each stretch of ones starts and ends, and returns how many positions that makes. */
function findEdges(draws: Float64Array, start: number, length: number, threshold: number, edges: Int32Array): number {
  let count = 0;
  for (let i = 0; i < length; i++) {
    edges[count] = i;
    count += Number(draws[start + i] <= threshold) ^ (count & 1);
  }
  edges[count] = length;
  return count + (count & 1);
}

function denseIndicatorEss(draws: Float64Array, chains: number, threshold: number): number {
  const indicators = indicatorBuffer(draws.length);
  for (let i = 0; i < draws.length; i++) indicators[i] = Number(draws[i] <= threshold);
  return essOfChains(centredHalves(indicators, chains));
}
