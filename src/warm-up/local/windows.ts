import type { Random } from "../../math/random.js";
import { type FrameShape, ModeFrame } from "../../proposals/local/frame.js";
import type { Domain } from "../domain.js";
import type { Effort } from "../effort.js";
import { type Task, together } from "../evaluator.js";
import { estimateFrame, type Sample, stepCostOf, trimmed } from "./metric.js";
import { normalStepSize, StepSize, Walker } from "./walker.js";

/** A mode with its metric. */
export interface AdaptedMode {
  /** With every direction that was examined, and with those that pay. */
  full: FrameShape;
  frame: FrameShape;
  /** The last window's draws. */
  samples: Sample[];
  logMass: number;
  size: number;
  /** The usual steps to a U-turn. */
  steps: number;
  /** The share of the last window's flights that ended away from home. */
  strayed: number;
}

const walkersInAMode = 4;
/** Flights of each walker in the first window. Each window is this many times the last, up to the longest. */
const firstWindow = 12;
const growth = 1.6;
const longestWindow = 150;
const leastWindows = 4;
const mostWindows = 14;
/** Windows go on while one cuts the work of a trajectory to this share of the best before it. */
const improvement = 0.8;
const mostSteps = 200;
/** If this share of the flights stray, there is no mode at home to adapt to. */
const homeless = 0.35;

/**
 * Windowed adaptation: walkers share a frame, which is estimated afresh from each window of their draws. A flight that ends
 * away from home is undone, since a frame that spanned two modes would fit neither.
 */
export function* adaptMetric(
  domain: Domain,
  start: Sample,
  first: FrameShape,
  { cost, flights }: Effort,
  random: Random,
  isHome?: (point: Float64Array) => boolean,
): Task<AdaptedMode> {
  const dimension = first.scale.length;
  const walkers = Array.from({ length: walkersInAMode }, () => new Walker(domain, start, first, random));
  const size = new StepSize(normalStepSize(dimension) / 2);
  let [full, frame] = [first, first];
  let [leastWork, spent] = [Infinity, 0];
  for (let window = 0; ; window++) {
    const samples: Sample[] = [];
    const lengths: number[] = [];
    let strays = 0;
    const length = Math.min(longestWindow, firstWindow * growth ** window);
    while (samples.length < length * walkers.length) {
      const before = walkers.map(({ at }) => at);
      const flown = yield* together(walkers.map((walker) => walker.fly({ size: size.value, mostSteps, turns: true })));
      for (const [n, walker] of walkers.entries()) {
        if (!isHome || isHome(walker.at.point)) continue;
        walker.at = before[n];
        strays++;
      }
      size.update(flown.reduce((sum, { acceptance }) => sum + acceptance, 0) / flown.length);
      lengths.push(...flown.map(({ steps }) => steps));
      samples.push(...walkers.map(({ at }) => at));
    }
    spent += samples.length;
    const steps = lengths.sort((a, b) => a - b)[lengths.length >> 1];
    const work = steps * stepCostOf(dimension, frame.stretches.length, cost);
    full = estimateFrame(samples, full, random);
    frame = trimmed(full, cost);
    const improving = work < improvement * leastWork || steps === mostSteps;
    const strayed = strays / samples.length;
    const isSettled = window + 1 >= leastWindows && !improving && spent >= flights;
    if (isSettled || window + 1 >= mostWindows || strayed > homeless) {
      const level = samples.reduce((sum, { logDensity }) => sum + logDensity, 0) / samples.length;
      return {
        full: recentred(full, samples),
        frame: recentred(frame, samples, full),
        samples,
        size: size.value,
        steps,
        strayed,
        logMass: level - new ModeFrame(full).logDensityAt(dimension),
      };
    }
    leastWork = Math.min(leastWork, work);
    size.restart();
    for (const walker of walkers) walker.frame = new ModeFrame(frame);
  }
}

/** The gradients' mean is zero under the target, so it tells how far the draws' mean is off. */
function recentred(frame: FrameShape, samples: Sample[], metric = frame): FrameShape {
  const [slope, shift] = [0, 1].map(() => new Float64Array(frame.center.length));
  for (const { gradient } of samples) for (let i = 0; i < slope.length; i++) slope[i] += gradient[i] / samples.length;
  new ModeFrame(metric).velocityOf(slope, shift);
  return { ...frame, center: frame.center.map((mean, i) => mean + shift[i]) };
}
