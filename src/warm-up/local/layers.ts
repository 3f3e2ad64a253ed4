import { along, newVector, scaled } from "../../math/linear-algebra.js";
import type { Random } from "../../math/random.js";
import { type FrameShape, ModeFrame } from "../../proposals/local/frame.js";
import { type Domain, escapedAxis } from "../domain.js";
import { type Task, together } from "../evaluator.js";
import { leastValley, negligibleGap } from "./explore.js";
import { sampleAt } from "./walker.js";
import type { AdaptedMode } from "./windows.js";

/** A point in what may be another mode, and a guess at its frame. */
export interface Lead {
  point: Float64Array;
  frame: FrameShape;
}

/** Shells are this many times as wide as the mode. */
const widths = Array.from({ length: 49 }, (_, n) => 2 ** (n / 2 - 14));
const ownShell = widths.indexOf(1);
/** Each is judged by the median of this many rays. */
const rays = 3;
/** Lying between two shells costs a layer up to this much log mass for each dimension. */
const betweenShells = 0.04;
const mostAscents = 40;

/**
 * Leads to the other layers of a mode: a spike that stands on it, or a slab that it stands on. No valley parts these,
 * and yet in many dimensions no trajectory passes between them, since the shells in between hold no mass.
 */
export function* otherLayers(domain: Domain, mode: AdaptedMode, random: Random): Task<Lead[]> {
  const frame = new ModeFrame(mode.full);
  const { dimension } = frame;
  const top = yield* topOf(domain, frame);
  if (!top) return [];
  const offsets = Array.from({ length: rays }, () => typicalOffset(frame, random));
  const shells = yield* together(widths.map((width) => shellAt(domain, top, offsets, width)));
  const masses = shells.map(({ logMass }) => logMass);
  const least = masses[ownShell] - negligibleGap(dimension) - betweenShells * dimension;
  const gapTo = (n: number): number => Math.min(...masses.slice(Math.min(n, ownShell), Math.max(n, ownShell)));
  const starts = shells.filter(
    ({ logMass }, n) =>
      logMass > Math.max(least, masses[n - 1], masses[n + 1]) &&
      gapTo(n) < Math.min(logMass, masses[ownShell]) - leastValley,
  );
  const { scale } = mode.frame;
  return starts.map(({ point, width }) => ({
    point,
    frame: { ...mode.frame, center: top, scale: scaled(scale, width) },
  }));
}

/** Steepest ascent in the frame's metric. A quasi-Newton climb would take memory in the square of the dimension. */
function* topOf(domain: Domain, frame: ModeFrame): Task<Float64Array | undefined> {
  let here = yield* sampleAt(frame.shape.center);
  if (here.logDensity === -Infinity) return undefined;
  const direction = newVector(frame.dimension);
  for (let tries = 0, length = 1; tries < mostAscents; tries++) {
    frame.velocityOf(here.gradient, direction);
    const point = along(here.point, length, direction);
    const next = escapedAxis(domain, point) < 0 ? yield* sampleAt(point) : here;
    if (next.logDensity > here.logDensity) [here, length] = [next, Math.min(1, 2 * length)];
    else length /= 4;
  }
  return here.point;
}

/** From the frame's centre to a draw of it, at the usual distance exactly. */
function typicalOffset(frame: ModeFrame, random: Random): Float64Array {
  const point = newVector(frame.dimension).map(() => (random.uniform() < 0.5 ? -1 : 1));
  frame.unwhiten(point);
  return along(point, -1, frame.shape.center);
}

/** The median ray's point on a shell, and the shell's log mass up to a constant. */
function* shellAt(
  domain: Domain,
  top: Float64Array,
  offsets: Float64Array[],
  width: number,
): Task<{ point: Float64Array; width: number; logMass: number }> {
  const points = offsets.map((offset) => along(top, width, offset));
  if (points.some((point) => escapedAxis(domain, point) >= 0)) return { point: top, width, logMass: -Infinity };
  const heights = yield points;
  const median = heights.toSorted()[rays >> 1];
  return { point: points[heights.indexOf(median)], width, logMass: median + top.length * Math.log(width) };
}
