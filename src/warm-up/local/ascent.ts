import { along, dot, newVector } from "../../math/linear-algebra.js";
import type { ModeFrame } from "../../proposals/local/frame.js";
import { type Domain, escapedAxis } from "../domain.js";
import type { Task } from "../evaluator.js";
import type { Sample } from "./metric.js";
import { sampleAt } from "./walker.js";

const mostIterations = 30;

/** About twice what Newton's step in a frame's metric would gain. */
export function promiseAt(frame: ModeFrame, gradient: Float64Array, steepest = newVector(gradient.length)): number {
  frame.velocityOf(gradient, steepest);
  return dot(gradient, steepest);
}

/**
 * Polak and Ribière's conjugate gradients in a frame's metric, with secant steps. A quasi-Newton climb would take memory
 * in the square of the dimension. Gives nothing if the start is impossible.
 */
export function* ascend(
  domain: Domain,
  frame: ModeFrame,
  start: Float64Array,
  { levelPromise = 1e-10, highEnough = Infinity } = {},
): Task<Sample | undefined> {
  function* tryAt(point: Float64Array): Task<Sample | undefined> {
    const sample = escapedAxis(domain, point) < 0 ? yield* sampleAt(point) : undefined;
    return sample && sample.logDensity > -Infinity ? sample : undefined;
  }
  let here = yield* tryAt(start);
  let last: { gradient: Float64Array; promise: number; direction: Float64Array } | undefined;
  for (let iteration = 0, length = 1; here && iteration < mostIterations; iteration++) {
    const { point, gradient, logDensity }: Sample = here;
    const steepest = newVector(point.length);
    const promise = promiseAt(frame, gradient, steepest);
    if (promise < levelPromise || logDensity > highEnough) break;
    const direction: Float64Array = last
      ? along(steepest, Math.max(0, (promise - dot(last.gradient, steepest)) / last.promise), last.direction)
      : steepest;
    const trial: Sample | undefined = yield* tryAt(along(point, length, direction));
    const slope = dot(gradient, direction);
    const bend = trial ? slope - dot(trial.gradient, direction) : 0;
    const secant = length * Math.min(10, slope / bend);
    const refined: Sample | undefined = bend > 0 ? yield* tryAt(along(point, secant, direction)) : undefined;
    const best: Sample | undefined = refined && !(trial && trial.logDensity > refined.logDensity) ? refined : trial;
    if (best && best.logDensity > logDensity) {
      [here, last] = [best, { gradient, promise, direction }];
      length = best === refined ? Math.abs(secant) : 2 * length;
    } else [last, length] = [undefined, length / 8];
  }
  return here;
}
