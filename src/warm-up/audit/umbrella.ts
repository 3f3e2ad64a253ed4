import type { Random } from "../../math/random.js";
import { type Component, Mixture } from "../../proposals/mixture.js";
import type { Evaluator } from "../evaluator.js";
import type { Adapted } from "../fit/adapt.js";
import type { Proposer } from "../fit/fitter.js";
import { joinPoints, type MassPoints } from "./missed-mass.js";
import { resampled } from "./tempering.js";

/** The walkers favour a place by its weight f/q, up to this many times. */
const logMostFavour = Math.log(300);
/** Each walker takes at least this many steps, and its place is noted at this many of the later half. */
const leastSteps = 40;
const notes = 8;
/** Steps are from a little over the usual length down to this share of it. */
const shortestStep = 0.1;
const edgeBoost = 0.6;

/**
 * Umbrella sampling. Random walkers sample f times its weight f/q, so they gather wherever the proposal is thinnest,
 * which is where its own draws can tell least. Their places are weighted back to stand for f. Each step is shaped by a
 * component near the walker, and none is a draw from q.
 */
export async function walkToThinPlaces(
  evaluator: Evaluator,
  { fit, lastDraws: fitted }: Adapted,
  proposer: Proposer,
  budget: number,
  random: Random,
): Promise<MassPoints> {
  const { dimension } = evaluator;
  const count = Math.max(2, Math.floor(Math.min(budget / leastSteps, Math.sqrt(budget / 2))));
  const steps = Math.max(2, Math.floor(budget / count));
  const mixture = Mixture.of(fit.components);
  const logFavourAt = (states: Float64Array, at: number, logDensity: number): number =>
    Math.max(0, Math.min(logMostFavour, logDensity - fit.logZ - proposer.logDensity(states, at))) || 0;

  const favours = fitted.logDensities.map((logDensity, n) => logFavourAt(fitted.states, n * dimension, logDensity));
  // Light components lie at the edges of what is known, so they get more than their share of walkers, who count for less.
  const boostOf = fit.components.map(({ weight }) => weight ** -edgeBoost);
  const boosts = favours.map((_, n) => {
    mixture.logDensity(fitted.states, n * dimension);
    return boostOf[mixture.likeliest()];
  });
  const chances = boosts.map((boost, n) => boost * Math.exp(fitted.logWeights[n] - fitted.descending[0] + favours[n]));
  const starts = resampled(chances, count, random);
  const states = Float64Array.from(
    starts.flatMap((n) => [...fitted.states.subarray(n * dimension, (n + 1) * dimension)]),
  );
  const logDensities = Float64Array.from(starts, (n) => fitted.logDensities[n]);
  const logFavour = Float64Array.from(starts, (n) => favours[n]);
  const noted: MassPoints[] = [];
  const shaper = new StepShaper(fit.components, mixture, states);

  for (let left = steps - 1; left >= 0; left--) {
    const proposed = shaper.propose(states, random);
    const { logDensities: heights } = await evaluator.evaluate(proposed);
    for (let walker = 0; walker < count; walker++) {
      const at = walker * dimension;
      const favour = logFavourAt(proposed, at, heights[walker]);
      const gain = heights[walker] + favour - logDensities[walker] - logFavour[walker];
      if (!(gain > -30 && shaper.accepts(walker, proposed, gain, Math.log(random.uniform())))) continue;
      for (let i = at; i < at + dimension; i++) states[i] = proposed[i];
      logDensities[walker] = heights[walker];
      logFavour[walker] = favour;
    }
    if (left < steps / 2 && left % Math.ceil(steps / 2 / notes) === 0) {
      noted.push({
        states: states.slice(),
        logDensities: logDensities.slice(),
        shares: logFavour.map((log, walker) => Math.exp(-log) / boosts[starts[walker]]),
      });
    }
  }
  const all = joinPoints(noted);
  const total = all.shares.reduce((a, b) => a + b);
  return { ...all, shares: all.shares.map((share) => share / total) };
}

/** Shapes each walker's step by a component, drawn by its share of the mixture at the walker's place. */
class StepShaper {
  /** For each walker: the mixture's terms at its place, and the component that shaped its latest step. */
  private readonly terms: Float64Array[];
  private readonly termSums: number[] = [];
  private readonly chosen: number[] = [];
  private readonly normals: Float64Array;

  constructor(
    private readonly components: Component[],
    private readonly mixture: Mixture,
    states: Float64Array,
  ) {
    this.normals = new Float64Array(mixture.dimension);
    this.terms = Array.from({ length: states.length / mixture.dimension }, (_, walker) => {
      mixture.logDensity(states, walker * mixture.dimension);
      this.termSums[walker] = mixture.termSum;
      return mixture.terms.slice();
    });
  }

  propose(states: Float64Array, random: Random): Float64Array {
    const { normals, terms, termSums, chosen } = this;
    const dimension = normals.length;
    const proposed = states.slice();
    for (let walker = 0; walker < terms.length; walker++) {
      const mark = random.uniform() * termSums[walker];
      let component = 0;
      for (let sum = terms[walker][0]; sum <= mark && component < this.components.length - 1; )
        sum += terms[walker][++component];
      chosen[walker] = component;
      const { factor } = this.components[component];
      const length = (3 * shortestStep ** random.uniform()) / Math.sqrt(dimension);
      for (let i = 0, entry = 0; i < dimension; i++) {
        normals[i] = length * random.normal();
        let step = 0;
        for (let j = 0; j <= i; j++) step += factor[entry++] * normals[j];
        proposed[walker * dimension + i] += step;
      }
    }
    return proposed;
  }

  /** The Metropolis–Hastings test, in which the same component must be drawn for the way back. */
  accepts(walker: number, proposed: Float64Array, gain: number, logUniform: number): boolean {
    const { mixture } = this;
    const component = this.chosen[walker];
    const logChance = Math.log(this.terms[walker][component] / this.termSums[walker]);
    // Most steps fail even if the way back is certain.
    if (logUniform >= gain - logChance) return false;
    mixture.logDensity(proposed, walker * mixture.dimension);
    if (!(logUniform < gain + Math.log(mixture.terms[component] / mixture.termSum) - logChance)) return false;
    this.terms[walker].set(mixture.terms);
    this.termSums[walker] = mixture.termSum;
    return true;
  }
}
