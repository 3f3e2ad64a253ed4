import {
  addOuter,
  along,
  cholesky,
  columnsOfLower,
  factorOfColumns,
  invertLower,
  lowerTimes,
  multiplyLower,
  scaled,
  triangleAt,
  triangleSize,
} from "../../math/linear-algebra.js";
import { type Component, Mixture } from "../../proposals/mixture.js";
import type { Round } from "./rounds.js";

/** A component's claim on a point is ignored below this share. */
const slightClaim = 0.01;
const defensiveStretch = 2.5;
/** A step moves the weights at most this share of the way, and half of that with this many points for each component. */
const mostTrust = 0.85;
const pointsToWeigh = 20;
/** Among overlapping components a step goes only part of the way, so only this share of its noise is held against it. */
const noiseShare = 0.5;

/** One component with the weight, mean and spread of several. */
export function merged(components: Component[]): Component {
  const dimension = components[0].mean.length;
  const total = components.reduce((sum, { weight }) => sum + weight, 0);
  const origin = components[0].mean;
  const offsets = components.map(({ mean }) => along(mean, -1, origin));
  const middle = offsets.reduce(
    (sum, offset, k) => along(sum, components[k].weight / total, offset),
    new Float64Array(dimension),
  );
  const columns = components.flatMap(({ weight, factor }, k) =>
    [along(offsets[k], -1, middle), ...columnsOfLower(factor, dimension)].map((column) =>
      scaled(column, Math.sqrt(weight / total)),
    ),
  );
  return { ...components[0], weight: total, mean: along(origin, 1, middle), factor: factorOfColumns(columns) };
}

/** The components, then a broad one with heavy tails that takes `share` of the draws. */
export function withDefensive(components: Component[], share: number): Component[] {
  const { weight, mean, factor } = merged(components);
  const stretch = 1 + (defensiveStretch - 1) / Math.sqrt(mean.length);
  return [...components, { weight: (weight * share) / (1 - share), mean, factor: scaled(factor, stretch), degrees: 2 }];
}

/** What one component has gathered, in its own whitened coordinates. */
class Gathering {
  weight = 0;
  squaredWeight = 0;
  private pull = 0;
  private readonly inverse: Float64Array;
  private readonly first: Float64Array;
  private readonly second: Float64Array;
  private readonly offset: Float64Array;
  private readonly whitened: Float64Array;

  constructor(private readonly component: Component) {
    const dimension = component.mean.length;
    this.inverse = invertLower(component.factor, dimension);
    this.first = new Float64Array(dimension);
    this.second = new Float64Array(triangleSize(dimension));
    this.offset = new Float64Array(dimension);
    this.whitened = new Float64Array(dimension);
  }

  add(states: Float64Array, start: number, weight: number, square: number): void {
    const { inverse, first, offset, whitened } = this;
    const { mean, degrees } = this.component;
    // A Student-t is a normal of random scale, so far points pull less.
    const pull = (weight * (degrees + mean.length)) / (degrees + square);
    for (let i = 0, entry = 0; i < mean.length; i++) {
      offset[i] = states[start + i] - mean[i];
      let sum = 0;
      for (let j = 0; j <= i; j++) sum += inverse[entry++] * offset[j];
      whitened[i] = sum;
      first[i] += pull * sum;
    }
    addOuter(this.second, pull, whitened);
    this.weight += weight;
    this.squaredWeight += weight * weight;
    this.pull += pull;
  }

  /**
   * The share of the change that the points call for which is not their noise, by James and Stein's rule. Without it,
   * steps on the same few points would shrink a component that was right onto them.
   */
  private signalShare(points: number): number {
    const { first, second, pull } = this;
    let change = 0;
    for (let i = 0, entry = 0; i < first.length; i++) {
      change += (first[i] / pull) ** 2;
      for (let j = 0; j < i; j++) change += (second[entry++] / pull) ** 2;
      change += (second[entry++] / pull - 1) ** 2 / 2;
    }
    const noise = (first.length + second.length) / points;
    return Math.max(0, 1 - (noiseShare * noise) / change);
  }

  /** The new component, held toward the old one the fewer points it has. */
  updated(share: number): Component {
    const { component, weight, pull } = this;
    if (!(pull > 1e-200)) return { ...component, weight: share };
    const dimension = component.mean.length;
    const points = weight ** 2 / this.squaredWeight;
    const trust = (points / (points + 2 * dimension + 4)) * this.signalShare(points);
    const shift = scaled(this.first, trust / pull);
    const scatter = scaled(this.second, trust / pull);
    addOuter(scatter, -1, shift);
    for (let i = 0; i < dimension; i++) scatter[triangleAt(i, i)] += 1 - trust;
    return {
      ...component,
      weight: share,
      mean: along(component.mean, 1, lowerTimes(component.factor, shift)),
      factor: multiplyLower(component.factor, cholesky(scatter, dimension), dimension),
    };
  }
}

/**
 * One EM step. Points that the mixture covers badly count for more than their weight, since a chain sticks wherever f/q
 * is large: this lowers a Rényi divergence where plain EM would lower Kullback–Leibler's.
 */
export function emStep(
  components: Component[],
  { states, logDensities, weights, ess }: Round,
  logZ: number,
): Component[] {
  const mixture = Mixture.of(components);
  const { dimension, terms, squares } = mixture;
  const gatherings = components.map((component) => new Gathering(component));
  for (let n = 0; n < weights.length; n++) {
    const logRatio = logDensities[n] - logZ - mixture.logDensity(states, n * dimension);
    const scale = (weights[n] * Math.exp(0.5 * Math.max(-2, Math.min(3, logRatio)))) / mixture.termSum;
    const least = slightClaim * mixture.termSum;
    for (let k = 0; k < terms.length; k++) {
      if (terms[k] > least) gatherings[k].add(states, n * dimension, scale * terms[k], squares[k]);
    }
  }
  const total = gatherings.reduce((sum, { weight }) => sum + weight, 0);
  if (!(total > 0)) return components;
  const before = components.reduce((sum, { weight }) => sum + weight, 0);
  // The fewer the points, the more of its weight a component keeps, so that an unlucky round cannot lose a mode.
  const trust = (mostTrust * ess) / (ess + pointsToWeigh * components.length);
  return gatherings.map((gathering, k) =>
    gathering.updated((trust * gathering.weight) / total + ((1 - trust) * components[k].weight) / before),
  );
}
