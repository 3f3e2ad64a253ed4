import { normalQuantile } from "../math/special.js";
import { drawsPerChain } from "./chains.js";
import { scratch } from "./scratch.js";
import { sortWithLabels } from "./sort.js";

/** Runs of repeated draws, in ascending order of their values. */
interface SortedRuns {
  values: Float64Array;
  /** Each one's place among the runs as they were drawn. */
  labels: Int32Array;
  /** How many of its draws lie in a half of a chain: all, but for the middle draw of an odd chain. */
  weights: Int32Array;
}

/** One variable's draws, sorted once for quantiles, ranks and folded ranks. Valid until the next `rankDraws`. */
export interface Ranking extends SortedRuns {
  /** The label of each draw's run. */
  runOf: Int32Array;
  totalWeight: number;
  /** The draws that `weights` leaves out, ascending. */
  middles: Float64Array;
}

const buffers = {
  values: scratch(Float64Array),
  labels: scratch(Int32Array),
  weights: scratch(Int32Array),
  runOf: scratch(Int32Array),
  lengths: scratch(Int32Array),
  foldedValues: scratch(Float64Array),
  foldedLabels: scratch(Int32Array),
  foldedWeights: scratch(Int32Array),
  runScores: scratch(Float64Array),
  scores: scratch(Float64Array),
};

/** The draws must hold no NaN. A rejected proposal repeats a draw, so only the first of each run is sorted. */
export function rankDraws(draws: Float64Array, chains: number): Ranking {
  const perChain = drawsPerChain(draws, chains);
  const runOf = buffers.runOf(draws.length);
  const allValues = buffers.values(draws.length);
  const lengths = buffers.lengths(draws.length).fill(0);
  const runs = collapseRuns(draws, allValues, lengths, runOf);
  const middles = new Float64Array(perChain & 1 ? chains : 0);
  for (let chain = 0; chain < middles.length; chain++) {
    const middle = chain * perChain + (perChain >> 1);
    middles[chain] = draws[middle];
    lengths[runOf[middle]]--;
  }
  const values = allValues.subarray(0, runs);
  const labels = buffers.labels(draws.length).subarray(0, runs);
  const weights = buffers.weights(draws.length).subarray(0, runs);
  for (let run = 0; run < runs; run++) labels[run] = run;
  sortWithLabels(values, labels);
  for (let i = 0; i < runs; i++) weights[i] = lengths[labels[i]];
  return { values, labels, weights, runOf, totalWeight: draws.length - middles.length, middles: middles.sort() };
}

function collapseRuns(draws: Float64Array, values: Float64Array, lengths: Int32Array, runOf: Int32Array): number {
  let run = 0;
  let previous = draws[0];
  for (let i = 0; i < draws.length; i++) {
    const draw = draws[i];
    // No branch, since acceptances cannot be predicted.
    run += Number(draw !== previous);
    previous = draw;
    values[run] = draw;
    lengths[run]++;
    runOf[i] = run;
  }
  return run + 1;
}

/** Interpolates between order statistics: Hyndman and Fan's type 7, R's default. */
export function quantile(ranking: Ranking, probability: number): number {
  // Counted from 1, so that the position rounds as it does in R.
  const position = 1 + (ranking.runOf.length - 1) * probability;
  const share = position - Math.floor(position);
  const [below, above] = orderStatistics(ranking, Math.floor(position));
  return share === 0 || below === above ? below : (1 - share) * below + share * above;
}

/** The draw of this rank, from 1, and the next one. */
function orderStatistics({ values, weights, middles }: Ranking, rank: number): [number, number] {
  let seen = 0;
  for (let i = 0, middle = 0; i < values.length; i++) {
    seen += weights[i];
    for (; middle < middles.length && middles[middle] <= values[i]; middle++) seen++;
    if (seen >= rank) return [values[i], values[seen > rank ? i : Math.min(i + 1, values.length - 1)]];
  }
  return [NaN, NaN];
}

/** The same draws, ranked by distance from `centre`. The runs on each side are in order already, so they are merged. */
export function fold(ranking: Ranking, centre: number): Ranking {
  const { values, labels, weights, runOf } = ranking;
  const runs = values.length;
  const distances = buffers.foldedValues(runOf.length).subarray(0, runs);
  const foldedLabels = buffers.foldedLabels(runOf.length).subarray(0, runs);
  const foldedWeights = buffers.foldedWeights(runOf.length).subarray(0, runs);
  for (let place = runs - 1, left = 0, right = runs - 1; place >= 0; place--) {
    const takeLeft = Number(centre - values[left] > values[right] - centre);
    const taken = right + takeLeft * (left - right);
    distances[place] = Math.abs(values[taken] - centre);
    foldedLabels[place] = labels[taken];
    foldedWeights[place] = weights[taken];
    left += takeLeft;
    right -= 1 - takeLeft;
  }
  const middles = ranking.middles.map((middle) => Math.abs(middle - centre)).sort();
  return { ...ranking, values: distances, labels: foldedLabels, weights: foldedWeights, middles };
}

/** Each draw replaced by the normal quantile of its rank; ties share their mean rank. Valid until the next call. */
export function normalScores({ values, labels, weights, runOf, totalWeight }: Ranking): Float64Array {
  const table = scoreTable(totalWeight);
  const runScores = buffers.runScores(runOf.length);
  for (let first = 0, below = 0; first < values.length; ) {
    let tied = weights[first];
    let end = first + 1;
    for (; end < values.length && values[end] === values[first]; end++) tied += weights[end];
    const score = table[2 * below + tied];
    for (; first < end; first++) runScores[labels[first]] = score;
    below += tied;
  }
  const scores = buffers.scores(runOf.length);
  for (let i = 0; i < scores.length; i++) scores[i] = runScores[runOf[i]];
  return scores;
}

let latestTable = new Float64Array(0);

/** Blom's scores, with that of rank r at 2r − 1. All variables of a run have the same total, so the table is kept. */
function scoreTable(total: number): Float64Array {
  if (latestTable.length === 2 * total + 1) return latestTable;
  const table = new Float64Array(2 * total + 1);
  for (let index = 1; index < total; index++) {
    const score = normalQuantile(((index + 1) / 2 - 3 / 8) / (total + 1 / 4));
    table[index] = score;
    table[2 * total - index] = -score;
  }
  latestTable = table;
  return table;
}
