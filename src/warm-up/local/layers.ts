import { along, newVector, scaled } from "../../math/linear-algebra.js";
import type { Random } from "../../math/random.js";
import { type FrameShape, ModeFrame } from "../../proposals/local/frame.js";
import { type Domain, escapedAxis } from "../domain.js";
import type { Task } from "../evaluator.js";
import { negligibleGap } from "./clusters.js";
import { leastValley } from "./explore.js";
import type { AdaptedMode } from "./windows.js";

/** A point in what may be another mode, and a guess at its frame. */
export interface Lead {
  point: Float64Array;
  frame: FrameShape;
  /** Whether a point is on its side of the valley, if one is known. */
  isHome?(point: Float64Array): boolean;
}

/** The median ray's point on a shell, and the shell's log mass up to a constant. */
interface Shell {
  point: Float64Array;
  width: number;
  logMass: number;
}

/** Shells run from this share of the mode's width to this many times it. */
const narrowest = 1e-4;
const widest = 1e3;
/** In logs they lie about two sds of a normal's radius apart. */
const spacingIn = (dimension: number): number => 1.5 / Math.sqrt(dimension);
/** Each is judged by the median of this many rays. */
const rays = 3;

/**
 * Leads to the other layers of a mode: a spike that stands on it, or a slab that it stands on. No valley parts these,
 * and yet in many dimensions no trajectory passes between them, since the shells in between hold no mass.
 */
export function* otherLayers(domain: Domain, mode: AdaptedMode, top: Float64Array, random: Random): Task<Lead[]> {
  const frame = new ModeFrame(mode.full);
  const { dimension } = frame;
  const offsets = Array.from({ length: rays }, () => typicalOffset(frame, random));
  const spacing = spacingIn(dimension);
  const ownShell = Math.ceil(-Math.log(narrowest) / spacing);
  const shells: Shell[] = [];
  for (let n = -ownShell; n * spacing < Math.log(widest); n++)
    shells.push(yield* shellAt(domain, top, offsets, Math.exp(n * spacing)));
  const masses = shells.map(({ logMass }) => logMass);
  const least = masses[ownShell] - negligibleGap(dimension);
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

/** From the frame's centre to a draw of it, at the usual distance exactly. */
export function typicalOffset(frame: ModeFrame, random: Random): Float64Array {
  const point = newVector(frame.dimension).map(() => (random.uniform() < 0.5 ? -1 : 1));
  frame.unwhiten(point);
  return along(point, -1, frame.shape.center);
}

function* shellAt(domain: Domain, top: Float64Array, offsets: Float64Array[], width: number): Task<Shell> {
  const points = offsets.map((offset) => along(top, width, offset));
  if (points.some((point) => escapedAxis(domain, point) >= 0)) return { point: top, width, logMass: -Infinity };
  const heights = yield points;
  const median = heights.toSorted()[rays >> 1];
  return { point: points[heights.indexOf(median)], width, logMass: median + top.length * Math.log(width) };
}
