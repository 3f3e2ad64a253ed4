import { examples } from "../../dist/paper/examples.js";
import { fitProbability, noiseFloor, regionDistance } from "../../dist/stats/distance.js";

export const { model, options } = examples["thirteen-modes"];
const { probabilities, indexOf } = model.regions;

/** Distance and acceptance by iteration, from an independent float64 implementation, as rounded there. */
const reference = {
  "mode-list": { 100: [0.53, 0.1], 300: [0.34, 0.076], 1000: [0.25, 0.061], 3000: [0.1, 0.071] },
  independent: { 100: [1.27, 0.043], 300: [0.93, 0.019], 1000: [0.36, 0.0075], 3000: [0.07, 0.0037] },
};
const referenceChains = 40_000;
const standardErrors = 4.5;

/** What is wrong with an ensemble that started from φ0. */
export function referenceFaults(sampler, { iteration, counts, acceptance }) {
  const [expectedDistance, expectedAcceptance] = reference[sampler][iteration];
  const chains = counts.reduce((sum, count) => sum + count, 0);
  const spread = standardErrors * Math.sqrt(1 / chains + 1 / referenceChains);
  const faults = [];

  // One chain adds ±1/n to the distance. Noise can also raise either distance, by up to its floor.
  const distance = regionDistance(counts, probabilities);
  const least = expectedDistance - 0.005 - spread - noiseFloor(probabilities, referenceChains);
  const most = expectedDistance + 0.005 + spread + noiseFloor(probabilities, chains);
  if (!(distance >= least && distance <= most)) faults.push(`the distance is ${distance}, not ${expectedDistance}`);

  // One chain's acceptance has an sd under 0.05; with no learning, under twice that of a Poisson count.
  const chainSd = sampler === "independent" ? 2 * Math.sqrt(expectedAcceptance / iteration) : 0.05;
  const rounding = expectedAcceptance < 0.01 ? 0.00005 : 0.0005;
  if (!(Math.abs(acceptance - expectedAcceptance) <= rounding + spread * chainSd)) {
    faults.push(`the acceptance is ${acceptance}, not ${expectedAcceptance}`);
  }
  return faults;
}

/** The same for a peer, which gives one [x, y, accepted proposals] for each chain. */
export function peerFaults(sampler, iteration, rows) {
  const counts = probabilities.map(() => 0);
  let accepted = 0;
  for (const [x, y, moves] of rows) {
    counts[indexOf({ x: [x, y] })]++;
    accepted += moves;
  }
  return referenceFaults(sampler, { iteration, counts, acceptance: accepted / (iteration * rows.length) });
}

/** Where there are no reference figures, chains start from exact draws: they must move, and stay exact (Theorem 1). */
function invarianceFaults({ counts, acceptance }, regionProbabilities) {
  const chance = fitProbability(counts, regionProbabilities);
  return [
    ...(chance > 1e-6 ? [] : [`exact draws did not stay exact (p = ${chance})`]),
    ...(acceptance > 0 ? [] : ["no chain moved"]),
  ];
}

/** One of our experiments as a contender's result. */
export function experimentFigures(result, { exactStart = false } = {}) {
  const last = result.points.at(-1);
  return {
    work: result.chains * result.iterations,
    seconds: result.seconds.sampling,
    setup: result.seconds.setup,
    ...engineFigures(result.engine),
    faults: exactStart ? invarianceFaults(last, result.probabilities) : referenceFaults(result.sampler, last),
  };
}

export const engineFigures = ({ kind, adapter, software }) => ({ adapter, software: kind === "gpu" && software });
