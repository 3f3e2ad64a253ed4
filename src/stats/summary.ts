import type { SummaryRow } from "../results.js";
import { centredHalves, drawsPerChain, meanAndVariance } from "./chains.js";
import { essOfChains, rhatOf } from "./ess.js";
import { indicatorEss } from "./indicator.js";
import { fold, normalScores, quantile, rankDraws } from "./ranks.js";
import { extremes } from "./sort.js";

/**
 * Summarises one variable, whose draws lie at `chain * drawsPerChain + iteration`. The figures are those of R's
 * posterior package, with NaN for its NA: for a constant, for draws that are not finite, or for too few of them.
 */
export function summarise(draws: Float64Array, chains: number): Omit<SummaryRow, "name"> {
  drawsPerChain(draws, chains);
  const { mean, variance } = meanAndVariance(draws);
  const sd = Math.sqrt(variance);
  const row = { mean, sd, q05: NaN, q50: NaN, q95: NaN, mcse: NaN, rhat: NaN, essBulk: NaN, essTail: NaN };
  if (Number.isNaN(mean) && !canBeRanked(draws)) return row;

  const ranking = rankDraws(draws, chains);
  row.q05 = quantile(ranking, 0.05);
  row.q50 = quantile(ranking, 0.5);
  row.q95 = quantile(ranking, 0.95);

  const bulk = centredHalves(normalScores(ranking), chains);
  row.essBulk = essOfChains(bulk);
  if (Number.isFinite(row.q50)) {
    row.rhat = Math.max(rhatOf(bulk), rhatOf(centredHalves(normalScores(fold(ranking, row.q50)), chains)));
  }
  if (varies(ranking.values[0], ranking.values[ranking.values.length - 1])) {
    row.essTail = Math.min(indicatorEss(draws, chains, row.q05), indicatorEss(draws, chains, row.q95));
    row.mcse = sd / Math.sqrt(essOfChains(centredHalves(draws, chains)));
  }
  return row;
}

/** The ESS of the rank-normalised draws: `essBulk` without the rest of the summary. */
export function bulkEss(draws: Float64Array, chains: number): number {
  drawsPerChain(draws, chains);
  if (!canBeRanked(draws)) return NaN;
  return essOfChains(centredHalves(normalScores(rankDraws(draws, chains)), chains));
}

/** The ESS of the draws as they are, which gives the standard error of their mean. It needs no sort. */
export function meanEss(draws: Float64Array, chains: number): number {
  drawsPerChain(draws, chains);
  const { least, greatest } = extremes(draws);
  return varies(least, greatest) ? essOfChains(centredHalves(draws, chains)) : NaN;
}

function canBeRanked(draws: Float64Array): boolean {
  for (let i = 0; i < draws.length; i++) if (Number.isNaN(draws[i])) return false;
  return draws.length > 0;
}

/** posterior calls any range below 2e-16 constant. Here that limit shrinks with the values, so 1e-20 ± 1e-21 varies. */
function varies(least: number, greatest: number): boolean {
  const range = greatest - least;
  const size = Math.min(1, Math.max(Math.abs(least), Math.abs(greatest)));
  return range > 0 && range < Infinity && range >= Number.EPSILON * size;
}
