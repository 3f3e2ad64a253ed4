import { dot, newVector } from "../../math/linear-algebra.js";
import type { Random } from "../../math/random.js";
import { Frames, type ModeFrame } from "../../proposals/local/frame.js";
import type { Domain } from "../domain.js";
import { type Task, together } from "../evaluator.js";
import type { Sample } from "./metric.js";
import { StepSize, sampleAt, Walker } from "./walker.js";
import type { AdaptedMode } from "./windows.js";

/** A walker is given this many flights to come home. */
const patience = 24;
/** It has done so when this share of a mode's draws lie further toward its start than it does. */
const outerShare = 0.25;
/** And its squared distance is under this many times the greatest of theirs, which the frame was fitted to. */
const squareMargin = 1.25;
const drawsCompared = 64;

/**
 * Walks from each point with the steps of the mode that is likeliest there. Gives the walkers that never come among that
 * mode's draws, highest first. This asks nothing of a mode's shape, and so serves where ascents tell nothing.
 */
export function* straysFrom(
  domain: Domain,
  modes: AdaptedMode[],
  points: Float64Array[],
  random: Random,
): Task<Sample[]> {
  const frames = new Frames(modes.map(({ frame }) => frame));
  function* walk(point: Float64Array): Task<Sample | undefined> {
    let at = yield* sampleAt(point);
    if (at.logDensity === -Infinity) return undefined;
    for (let flights = 0; flights < patience; ) {
      const k = frames.locate(at.point).likeliest();
      const { frame, samples, size: usualSize, steps } = modes[k];
      const isHome = homeFrom(at.point, frames.all[k], samples);
      const [walker, size] = [new Walker(domain, at, frame, random), new StepSize(usualSize)];
      while (flights++ < patience && frames.locate(at.point).likeliest() === k) {
        size.update((yield* walker.fly({ size: size.value, mostSteps: 2 * steps, turns: true })).acceptance);
        // One flight may swing a walker to the far side of any mode, so two in a row must end at home.
        if (isHome(at.point) && isHome(walker.at.point)) return undefined;
        ({ at } = walker);
      }
    }
    return at;
  }
  const ends = yield* together(points.map(walk));
  return ends.filter((end) => end !== undefined).sort((a, b) => b.logDensity - a.logDensity);
}

/**
 * In many dimensions all draws lie far out, but each in a direction of its own, which a walker soon forgets. A mode of
 * another shape around the same centre lets it forget too, and shows in its distance.
 */
function homeFrom(start: Float64Array, frame: ModeFrame, draws: Sample[]): (point: Float64Array) => boolean {
  const [bearing, place] = [newVector(start.length), newVector(start.length)];
  frame.whiten(start, 0, bearing);
  const measure = (point: Float64Array) => ({ square: frame.whiten(point, 0, place), reach: dot(place, bearing) });
  const usual = draws.slice(-drawsCompared).map(({ point }) => measure(point));
  const border = Float64Array.from(usual, ({ reach }) => reach).sort()[Math.floor((1 - outerShare) * usual.length)];
  const mostSquare = squareMargin * Math.max(...usual.map(({ square }) => square));
  return (point) => {
    const { square, reach } = measure(point);
    return reach <= border && square < mostSquare;
  };
}
