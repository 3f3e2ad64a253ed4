import type { Random, RandomSource } from "../../math/random.js";
import { type Component, Mixture } from "../../proposals/mixture.js";
import { paretoShape } from "../../stats/pareto.js";
import type { Effort } from "../effort.js";
import type { Meter } from "../meter.js";
import {
  type Fit,
  grow,
  numbersInComponent,
  proposalOf,
  refit,
  remember,
  stepCost,
  type Weighted,
  weigh,
} from "./fitter.js";
import type { WeightSummary } from "./rounds.js";

/** A distribution to propose from, with its normalised density. */
export interface Proposer {
  draw(states: Float64Array, random: RandomSource, start: number): void;
  logDensity(states: Float64Array, start: number): number;
}

export interface Adapted {
  fit: Fit;
  /** Evaluations for one effective draw, as the last round's weights predict. */
  slowness: number;
  /** A high value of f/q over its mean. Chains forget their start in a few times this many steps. */
  highWeight: number;
  /** Roughly the nanoseconds that it took. */
  work: number;
}

export interface Adaptation {
  meter: Meter;
  effort: Effort;
  random: Random;
  /** The effective draws that the mixture is wanted for, which says how much a better one is worth. */
  ess: number;
  /** Roughly the nanoseconds of one evaluation. */
  cost: number;
  /** Nanoseconds after which no new round begins. */
  mostWork?: number;
  proposerOf?(components: Component[], fit: Fit): Proposer;
}

const mostComponents = 160;
const mostRounds = 80;

export function drawMany(proposer: Proposer, count: number, dimension: number, random: Random): Float64Array {
  const states = new Float64Array(count * dimension);
  for (let n = 0; n < count; n++) proposer.draw(states, random, n * dimension);
  return states;
}

/** Adaptive importance sampling: draw, weigh, add components where the weights are large, refit, and again. */
export async function adapt(
  start: Fit,
  { meter, effort, random, ess, cost, mostWork = 3e9, proposerOf = Mixture.of }: Adaptation,
): Promise<Adapted> {
  const { dimension } = meter;
  const numbers = numbersInComponent(dimension);
  const began = meter.used;
  let fit = start;
  let work = 0;
  const history: number[] = [];
  for (;;) {
    const size = fit.components.length;
    const count = Math.ceil(
      Math.min(
        Math.max(effort.round, (effort.round / 1000) * 1.5 * size * numbers),
        effort.fitBudget / 64 + effort.round,
      ),
    );
    // Light components get more than their share, so that they too are fitted.
    const flattened = fit.components.map((component) => ({ ...component, weight: component.weight ** 0.8 }));
    const proposer = proposerOf(proposalOf({ ...fit, components: flattened }, 0.06), fit);
    const states = drawMany(proposer, count, dimension, random);
    const drawn: Weighted = weigh((all, at) => proposer.logDensity(all, at), states, await meter.evaluate(states));
    const { summary, ...remembered } = remember(fit, drawn, 6);
    const slowness = Math.min(1e4, (2 * count) / summary.ess - 1);
    history.push(slowness);
    const spent = meter.used - began;
    // The mixture is evaluated at each draw, and again at each kept point in each EM step.
    work +=
      count * cost +
      (count + 6 * remembered.rounds.reduce((sum, { weights }) => sum + weights.length, 0)) * stepCost(fit, 0);

    const troubled = isHeavyTailed(drawn.logWeights, summary);
    const lately = Math.max(...history.slice(-2));
    // Fitting may cost a share of what a perfect proposal would save.
    const repaid = spent >= effort.leastFit && work >= 0.35 * ess * (lately - 1) * stepCost(fit, cost);
    const stalled = history.length >= 8 && Math.min(...history.slice(-4)) > 0.95 * Math.min(...history.slice(0, -4));
    const exhausted =
      spent >= effort.fitBudget || history.length >= mostRounds || (work > mostWork && remembered.rounds.length >= 2);
    const done = exhausted || (history.length >= 2 && !troubled && (repaid || stalled));

    const supported = remembered.rounds.reduce((sum, round) => sum + round.ess, 0) / (1.5 * numbers);
    const room = Math.min(Math.ceil(size / 2) + 1, Math.floor(Math.min(supported, mostComponents) - size));
    const grows = !done && room > 0 && history.length > 1 && (troubled || slowness > 2);
    fit = refit(grows ? grow(remembered, drawn, room, random) : remembered, grows ? 3 : work > mostWork / 2 ? 1 : 2);
    if (done) return { fit, slowness, highWeight: summary.high, work };
  }
}

/** A tail that looks heavy among weights that are all moderate does no harm. */
function isHeavyTailed(logWeights: Float64Array, { logMean }: WeightSummary): boolean {
  const largest = logWeights.reduce((a, b) => Math.max(a, b)) - logMean;
  return !(
    largest < Math.log(10) ||
    (paretoShape(logWeights) < 0.5 && largest < Math.log(0.02 * logWeights.length + 10))
  );
}
