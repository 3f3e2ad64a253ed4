import { along, combine, dot, newVector, scaled } from "../../math/linear-algebra.js";
import { type Domain, escapedAxis, type Frame, logMassOf, noiseAt, type Spot } from "../domain.js";
import type { Task } from "../evaluator.js";
import type { Rise } from "./valleys.js";

export interface Climb {
  end: Frame;
  /** The places on the way. Along a ridge or in a funnel, these hold more mass than the end does. */
  trail: Frame[];
  /** The caller stopped it, as at a peak that was already known. */
  joined: boolean;
  /** It was given up on its way down a funnel, where the density rises and the mass vanishes. */
  diving?: boolean;
  /** It ran out of steps, or of digits, while the density was still rising. */
  stalled?: boolean;
}

/** With a gradient, the scales are still measured by differences once in this many iterations. */
const measureEvery = 4;
/** Differences are taken over this many standard deviations. */
const differenceStep = 3e-3;
/** A climb ends after this many iterations that gain nothing, the less telling of which count as parts of one. */
const mostSetbacks = 3;
/** A climb is on its way down a funnel once its log mass has fallen this far, and two more for each dimension. */
const diveDepth = 30;
/** At a top, a step promises less than this gain. */
const levelPromise = 0.05;
const mostLineTries = 24;
/** On a log scale a step goes at most this far, and this share of its distance out; beyond lie plains that stall a climb. */
const longestLogStep = 2;
const logStepGrowth = 0.25;

/** Directions along the axes, a tenth of a unit long, for a start about which nothing is known. */
function firstBasis({ axes }: Domain, point: Float64Array): Float64Array[] {
  return axes.map(({ unit, logarithmic }, axis) => {
    const size = Math.abs(point[axis]);
    const column = newVector(point.length);
    column[axis] = 0.1 * Math.max(unit, logarithmic ? Math.min(1, size) : 0.01 * size);
    return column;
  });
}

/** Climbs, and starts afresh from each end until that gains nothing, since a basis that has gone bad can stall a climb. */
export function* climb(
  domain: Domain,
  start: Spot,
  isKnown: (spot: Spot) => boolean,
  hopeless = -Infinity,
): Task<Climb> {
  let whole = yield* ascend(domain, start, isKnown);
  for (
    let restarts = 0;
    restarts < domain.restarts &&
    !whole.joined &&
    !whole.diving &&
    whole.end.logDensity > hopeless &&
    !isKnown(whole.end);
    restarts++
  ) {
    const next = yield* ascend(domain, whole.end, isKnown);
    if (next.end.logDensity < whole.end.logDensity + 1e-3) break;
    whole = { ...next, trail: [...whole.trail, ...next.trail] };
  }
  return whole;
}

/**
 * BFGS with the inverse Hessian kept as a basis (Powell, 1987). Differences are taken along that basis, so their steps
 * follow the density's own scales, and their curvatures put right a direction whose length is far off.
 */
function* ascend(domain: Domain, start: Spot, isKnown: (spot: Spot) => boolean): Task<Climb> {
  const dimension = start.point.length;
  const { tolerance } = domain;
  let here = start;
  const basis = firstBasis(domain, start.point);
  let logVolume = basis.reduce((sum, column, axis) => sum + Math.log(column[axis]), 0);
  let last: { step: Float64Array; slope: Float64Array } | undefined;
  let end: Frame | undefined;
  const trail: Frame[] = [];
  let setbacks = 0;
  let logWidest = -Infinity;
  let stalled = false;

  for (let iteration = 0; iteration < 100 + 20 * dimension && setbacks < mostSetbacks; iteration++) {
    const exact = domain.hasGradient && last && iteration % measureEvery > 0 && (yield* gradientAlong(here, basis));
    const { slope, stretch } = exact || (yield* measure(domain, here, basis));
    let logRightVolume = logVolume;
    let misjudged = false;
    for (let j = 0; j < dimension; j++) {
      logRightVolume += Math.log(Math.min(stretch[j], 3));
      // Small corrections would undo what BFGS has learnt.
      if (last && stretch[j] < 2 && stretch[j] > 0.003) continue;
      misjudged ||= stretch[j] >= 5 || stretch[j] <= 0.01;
      basis[j] = scaled(basis[j], stretch[j]);
      logVolume += Math.log(stretch[j]);
      slope[j] *= stretch[j];
      if (!last) continue;
      last.slope[j] *= stretch[j];
      last.step[j] /= stretch[j];
    }
    if (last) logVolume += updateBasis(basis, slope, last.step, along(last.slope, -1, slope));
    end = {
      point: here.point,
      logDensity: here.logDensity,
      basis: basis.slice(),
      logMass: logMassOf(here.logDensity, logRightVolume, dimension),
    };
    if (!exact) {
      trail.push(end);
      logWidest = Math.max(logWidest, end.logMass);
      if (end.logMass < logWidest - diveDepth - 2 * dimension) return { end, trail, joined: false, diving: true };
    }

    const noise = noiseAt(domain, here.logDensity);
    const promise = dot(slope, slope);
    stalled = Math.max(promise, 1e3 * noise) > levelPromise;
    // Each direction is held to its own longest step, or the wildest would hold back all the others.
    const step = newVector(dimension);
    for (let j = 0; j < dimension; j++)
      step[j] = Math.sign(slope[j]) * Math.min(Math.abs(slope[j]), longestAlong(domain, here.point, basis[j]));
    const found =
      promise > tolerance + 10 * noise && (yield* lineSearch(domain, here, combine(basis, step), dot(step, slope)));
    if (!found) {
      // A basis of the wrong size can hide a slope, so it gets the chance to grow or shrink first.
      if (!exact) setbacks += misjudged ? 0.25 : promise > 1e3 * tolerance ? 1 : mostSetbacks;
      last = undefined;
      continue;
    }
    setbacks = found.spot.logDensity - here.logDensity > tolerance ? 0 : setbacks + 1;
    // A step that had to be held back was far from any parabola, and would teach BFGS nothing true.
    last = dot(step, slope) < promise ? undefined : { step: scaled(step, found.length), slope };
    here = found.spot;
    end = { point: here.point, logDensity: here.logDensity, basis: end.basis, logMass: end.logMass };
    if (isKnown(here)) return { end, trail, joined: true };
  }
  return { end: end as Frame, trail, joined: false, stalled };
}

type Slopes = Record<"slope" | "stretch", Float64Array>;

/** The exact slope along each direction, or nothing where the model has none. */
function* gradientAlong({ point }: Spot, basis: Float64Array[]): Task<Slopes | undefined> {
  const gradient = newVector(point.length);
  yield [{ point, gradient }];
  const slope = newVector(basis.length);
  for (let j = 0; j < basis.length; j++) slope[j] = dot(basis[j], gradient);
  return Number.isFinite(dot(slope, slope)) ? { slope, stretch: newVector(basis.length).fill(1) } : undefined;
}

/** The slope along each direction, and the factor that would make it one standard deviation long. */
function* measure(domain: Domain, here: Spot, basis: Float64Array[]): Task<Slopes> {
  const noise = noiseAt(domain, here.logDensity);
  const longest = basis.map((column) => longestAlong(domain, here.point, column));
  const steps = longest.map((length) => Math.min(length / 10, Math.max(differenceStep, Math.sqrt(3e3 * noise))));
  const points: Float64Array[] = [];
  for (let j = 0; j < basis.length; j++)
    points.push(along(here.point, steps[j], basis[j]), along(here.point, -steps[j], basis[j]));
  const around = yield points;
  const slope = newVector(basis.length);
  const stretch = newVector(basis.length);
  for (let j = 0; j < basis.length; j++) {
    const step = steps[j];
    const ahead = around[2 * j] - here.logDensity;
    const behind = around[2 * j + 1] - here.logDensity;
    if (ahead + behind > -1e200) {
      slope[j] = (ahead - behind) / (2 * step);
      const bend = Math.abs(ahead + behind);
      stretch[j] = Math.min(2 * longest[j], bend < 10 * noise ? 10 : Math.max(1e-6, step / Math.sqrt(bend)));
      // A slope that rounding could have made would send the climb off at random.
      if (Math.abs(ahead - behind) < 10 * noise) slope[j] = 0;
      if (stretch[j] > 1 && escapedAxis(domain, along(here.point, stretch[j], basis[j])) >= 0) stretch[j] = 1;
    } else {
      // At a cliff's edge the only way up is away from it.
      const gain = Math.max(ahead, behind);
      slope[j] = gain > 0 ? (ahead > behind ? gain : -gain) / step : 0;
      stretch[j] = gain > -1e200 ? 1 : 0.01;
    }
  }
  return { slope, stretch };
}

/** The BFGS update in product form. It carries `slope` into the new basis, and returns the change in log volume. */
function updateBasis(basis: Float64Array[], slope: Float64Array, step: Float64Array, fall: Float64Array): number {
  const bend = dot(step, fall);
  const length = dot(step, step);
  if (!(bend > 1e-8 * Math.sqrt(length * dot(fall, fall)) && bend < Infinity)) return 0;
  const moved = combine(basis, step);
  const slopeAlong = dot(step, slope);
  for (let j = 0; j < basis.length; j++) {
    const change = step[j] / Math.sqrt(bend * length) - fall[j] / bend;
    basis[j] = along(basis[j], change, moved);
    slope[j] += change * slopeAlong;
  }
  return 0.5 * Math.log(length / bend);
}

/** How many lengths of a direction a step may go. */
function longestAlong({ axes }: Domain, point: Float64Array, direction: Float64Array): number {
  let longest = Infinity;
  for (let axis = 0; axis < point.length; axis++) {
    if (axes[axis].logarithmic)
      longest = Math.min(longest, (longestLogStep + logStepGrowth * Math.abs(point[axis])) / Math.abs(direction[axis]));
  }
  return longest;
}

/** A higher spot along `direction`, on which the density first rises at the rate `promise`. */
function* lineSearch(
  domain: Domain,
  here: Spot,
  direction: Float64Array,
  promise: number,
): Task<{ spot: Spot; length: number } | undefined> {
  let best: { spot: Spot; length: number } | undefined;
  let overshot = false;
  const longest = longestAlong(domain, here.point, direction);
  for (let tries = 0, length = Math.min(1, longest); tries < mostLineTries; tries++) {
    const point = along(here.point, length, direction);
    const logDensity = escapedAxis(domain, point) < 0 ? (yield [point])[0] : -Infinity;
    const ratio = (logDensity - here.logDensity) / (length * promise);
    if (logDensity > (best?.spot ?? here).logDensity) {
      best = { spot: { point, logDensity }, length };
      // At the top of a parabola the ratio is a half.
      if (overshot || ratio < 0.6 || length === longest) break;
      length = Math.min(longest, length * Math.min(8, Math.max(2.5, 0.5 / Math.max(1 - ratio, 0.01))));
    } else {
      if (best) break;
      overshot = true;
      length *= Math.max(0.1, 0.5 / (1 - ratio) || 0);
    }
  }
  return best;
}

export const climbing = (domain: Domain): Rise =>
  function* (point, height) {
    const [logDensity] = yield [point];
    if (logDensity === -Infinity) return undefined;
    return (yield* climb(domain, { point, logDensity }, (spot) => spot.logDensity > height)).end;
  };
