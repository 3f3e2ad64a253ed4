import { dot, triangleAt } from "../../math/linear-algebra.js";
import type { Random } from "../../math/random.js";
import { type Component, Mixture, packMixture } from "../../proposals/mixture.js";
import { resampled } from "../audit/tempering.js";
import { type Spot, spotAt } from "../domain.js";
import type { Fit } from "../fit/fitter.js";
import { joinRounds } from "../fit/rounds.js";
import { climbing } from "../search/climb.js";
import type { Searcher } from "../search/searcher.js";
import { ridgeBetween } from "../search/valleys.js";

/** A packed mixture, and the mode that each of its components belongs to. A draw goes with the likeliest. */
export interface Territories {
  components: Float64Array;
  modes: number[];
  /** The share of the mass that is far from every peak, and in no component of one mode. */
  unplaced: number;
}

/** Each mode's peaks, with Laplace's approximation at each. */
interface Summits {
  peaks: Spot[];
  laplace: Component[];
  modeOfPeak: number[];
}

/** A draw that is far from every peak, with the fitted component and the mode that are likeliest there. */
interface Outlier extends Spot {
  component: number;
  presumed: number;
}

const drawsExamined = 2000;
/** With a smaller share of the draws far from every peak, the peaks speak for all. */
const leastOutlying = 0.01;
/** A component is judged by one of every so many of its outliers, and by this many at most. */
const outliersEach = 25;
const mostJudged = 8;
/** An outlier is tried against this many modes. */
const mostTried = 3;
/** In log density, below the lower end of a way. */
const partingValley = 2;

/**
 * A peak's own shape says little of draws far from it, as on a shell or the arm of a banana. So such draws are joined to the
 * peaks, nearest first, by ways that cross no valley. If that puts any in another mode than the peaks' shapes would, the
 * fitted components that hold them speak for their modes too.
 */
export async function findTerritories(
  { evaluator, domain, effort, random }: Searcher,
  summits: Summits,
  fit: Fit,
): Promise<Territories | undefined> {
  const { peaks, laplace, modeOfPeak } = summits;
  if (new Set(modeOfPeak).size < 2 || fit.rounds.length === 0) return undefined;
  const outliers = outliersOf(summits, fit, random);
  if (outliers.length < leastOutlying * drawsExamined) return undefined;

  const distance = distanceIn(fit.components);
  const waiting = [...fit.components.keys()]
    .flatMap((k) => someOf(outliers.filter(({ component }) => component === k)))
    .map((outlier) => ({ outlier, nearest: new Map<number, { spot: Spot; gap: number }>(), gap: Infinity }));
  const join = (spot: Spot, mode: number): void => {
    for (const each of waiting) {
      const gap = distance(spot, each.outlier);
      if (gap < (each.nearest.get(mode)?.gap ?? Infinity)) each.nearest.set(mode, { spot, gap });
      each.gap = Math.min(each.gap, gap);
    }
  };
  for (const [n, peak] of peaks.entries()) join(peak, modeOfPeak[n]);

  const modesIn = fit.components.map(() => new Set<number>());
  const end = evaluator.used + effort.territories;
  let contradicted = false;
  while (waiting.length > 0 && evaluator.used < end) {
    const { outlier, nearest } = waiting.sort((a, b) => b.gap - a.gap).pop() as (typeof waiting)[number];
    for (const [mode, { spot }] of [...nearest].sort(([, a], [, b]) => a.gap - b.gap).slice(0, mostTried)) {
      if (!(await evaluator.run(ridgeBetween(spot, outlier, partingValley, climbing(domain))))) continue;
      join(outlier, mode);
      modesIn[outlier.component].add(mode);
      contradicted ||= mode !== outlier.presumed;
      break;
    }
  }
  if (!contradicted) return undefined;
  const owned = [...fit.components.keys()].filter((k) => modesIn[k].size === 1);
  return {
    components: packMixture([...laplace, ...owned.map((k) => fit.components[k])]),
    modes: [...modeOfPeak, ...owned.flatMap((k) => [...modesIn[k]])],
    unplaced: outliers.filter(({ component }) => modesIn[component].size !== 1).length / drawsExamined,
  };
}

function outliersOf({ laplace, modeOfPeak }: Summits, fit: Fit, random: Random): Outlier[] {
  const [atPeaks, fitted] = [Mixture.of(laplace), Mixture.of(fit.components)];
  const points = joinRounds(fit.rounds);
  return resampled(points.weights, drawsExamined, random).flatMap((n) => {
    const spot = spotAt(points, n);
    atPeaks.logDensity(spot.point);
    const peak = atPeaks.likeliest();
    if (atPeaks.squares[peak] < 9 + 2 * atPeaks.dimension) return [];
    fitted.logDensity(spot.point);
    return [{ ...spot, component: fitted.likeliest(), presumed: modeOfPeak[peak] }];
  });
}

function someOf(outliers: Outlier[]): Outlier[] {
  const count = Math.min(mostJudged, Math.ceil(outliers.length / outliersEach));
  return Array.from({ length: count }, (_, n) => outliers[Math.floor((n * outliers.length) / count)]);
}

/** The squared distance, with each axis in the components' mean sd along it. */
function distanceIn(components: Component[]): (a: Spot, b: Spot) => number {
  const variances = components[0].mean.map((_, axis) =>
    components.reduce((sum, { weight, factor }) => {
      const row = factor.subarray(triangleAt(axis, 0), triangleAt(axis + 1, 0));
      return sum + weight * dot(row, row);
    }, 0),
  );
  return (a, b) => variances.reduce((sum, variance, axis) => sum + (a.point[axis] - b.point[axis]) ** 2 / variance, 0);
}
