// The estimators of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), "Rank-normalization, folding, and
// localization", with the conventions of R's posterior package where the paper leaves a choice.
import { type Autocovariance, lazyAutocovariance } from "./autocorrelation.js";
import { type CentredChains, type Moments, meanAndVariance } from "./chains.js";

export function rhatOf({ length, means, spread }: Moments): number {
  if (length < 2) return NaN;
  const within = (spread * length) / (length - 1);
  return Math.sqrt((spread + meanAndVariance(means).variance) / within);
}

export function essOfChains(chains: CentredChains): number {
  return essOf(chains, lazyAutocovariance(chains.values, chains.length));
}

/** Sums autocorrelations in pairs for as long as the pairs are positive, forcing them to fall (Geyer 1992). */
export function essOf({ length, means, spread }: Moments, autocovariance: Autocovariance): number {
  const pooled = spread + meanAndVariance(means).variance;
  if (length < 3 || !(pooled > 0 && pooled < Infinity)) return NaN;
  const within = (spread * length) / (length - 1);
  const correlation = (lag: number): number => 1 - (within - autocovariance(lag)) / pooled;

  let lag = 0;
  let even = 1;
  let pair = even + correlation(1);
  let smallestPair = Infinity;
  let sum = 0;
  while (lag < length - 5 && pair > 0) {
    smallestPair = Math.min(smallestPair, pair);
    sum += smallestPair;
    lag += 2;
    even = correlation(lag);
    pair = even + correlation(lag + 1);
  }
  // Where no pair could be summed, posterior takes the time to be 2.
  const time = lag === 0 ? 2 : 2 * sum - 1 + (pair >= 0 || even > 0 ? even : 0);
  const total = means.length * length;
  return total / Math.max(time, 1 / Math.log10(total));
}
