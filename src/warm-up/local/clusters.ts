import type { Random } from "../../math/random.js";
import { type FrameShape, ModeFrame } from "../../proposals/local/frame.js";
import type { Domain, Spot } from "../domain.js";
import { type Task, together } from "../evaluator.js";
import { drawDepth, noValleyBetween, type Rise, ridgeBetween } from "../search/valleys.js";
import { ascend } from "./ascent.js";
import { diagonalFrame, estimateFrame, type Sample } from "./metric.js";
import { normalStepSize, StepSize, sampleAt, Walker } from "./walker.js";

/** Where a walker has settled: its last draw, and a frame for what it saw there. */
export interface Settled {
  at: Sample;
  frame: FrameShape;
  middle: Spot;
  /** A rough log mass: the draws' mean log density plus the frame's entropy. */
  logMass: number;
}

/** Walkers that share a mode, heaviest first. */
export type Cluster = Settled[];

/** A walker's diagonal frame is renewed after windows of these lengths; the last repeats while the density is rising. */
const windows = [4, 6, 10, 16];
const mostWindows = 16;
const mostSteps = 48;

/** A mode this far below the heaviest in rough log mass is dropped. The estimate worsens with the dimension. */
export const negligibleGap = (dimension: number): number => 15 + 0.15 * dimension;

/** A cluster for each point, of a walker that has settled from it. */
export function* settleFrom(domain: Domain, points: Float64Array[], random: Random): Task<Cluster[]> {
  const starts = yield* together(points.map(sampleAt));
  return (yield* together(starts.map((start) => settle(domain, start, random)))).map((settled) => [settled]);
}

/** Walks from a start until the density stops rising. */
export function* settle(domain: Domain, start: Sample, random: Random): Task<Settled> {
  const dimension = start.point.length;
  const scale = start.gradient.map((slope, i) =>
    Math.min(domain.axes[i].unit, Math.sqrt(domain.axes[i].unit / Math.abs(slope))),
  );
  const walker = new Walker(domain, start, diagonalFrame(start.point, scale), random);
  const size = new StepSize(normalStepSize(dimension) / 2, 0.7);
  let level = -Infinity;
  for (let window = 0; window < mostWindows; window++) {
    const samples = [walker.at];
    while (samples.length <= windows[Math.min(window, windows.length - 1)]) {
      size.update((yield* walker.fly({ size: size.value, mostSteps, turns: true })).acceptance);
      samples.push(walker.at);
    }
    walker.frame = new ModeFrame(estimateFrame(samples, walker.frame.shape));
    size.restart(Math.sqrt((size.value * normalStepSize(dimension)) / 2));
    const before = level;
    level = samples.reduce((sum, { logDensity }) => sum + logDensity, 0) / samples.length;
    if (window >= windows.length - 1 && level < before + Math.sqrt(dimension)) break;
  }
  const { at, frame } = walker;
  const middle = yield* middleOf(frame.shape, at);
  return { at, frame: frame.shape, middle, logMass: level - frame.logDensityAt(dimension) };
}

export const risingIn =
  (domain: Domain, frame: FrameShape): Rise =>
  (point, highEnough) =>
    ascend(domain, new ModeFrame(frame), point, { highEnough });

/** A frame's centre, or else a draw if that is higher. The centre of a shell or a banana lies in a valley. */
export function* middleOf({ center }: FrameShape, draw: Spot): Task<Spot> {
  const [logDensity] = yield [center];
  return logDensity > draw.logDensity ? { point: center, logDensity } : draw;
}

/** The first cluster that a spot can reach without going much lower than a draw lies below its mode's middle, or -1. */
export function* clusterOf(domain: Domain, spot: Spot, clusters: Pick<Settled, "middle" | "frame">[][]): Task<number> {
  const depth = drawDepth(spot.point.length);
  for (const [index, cluster] of clusters.entries()) {
    for (const { middle } of cluster.slice(0, 3)) if (yield* noValleyBetween(middle, spot, depth)) return index;
  }
  for (const [index, [{ middle, frame }]] of clusters.entries()) {
    if (yield* ridgeBetween(middle, spot, depth, risingIn(domain, frame))) return index;
  }
  return -1;
}
