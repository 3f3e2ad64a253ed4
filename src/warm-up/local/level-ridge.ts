import { along, newVector } from "../../math/linear-algebra.js";
import { ModeFrame } from "../../proposals/local/frame.js";
import { endlessAlong } from "../cover/proper.js";
import type { Domain, Spot } from "../domain.js";
import type { Task } from "../evaluator.js";
import { ascend } from "./ascent.js";
import { sdOnAxis } from "./metric.js";
import type { AdaptedMode } from "./windows.js";

/** Each stride along a ridge goes this many times as far from the top, and must keep half of that on its way back up. */
const growth = 6;
/** A ridge is endless if it keeps within this log density of the top, to this many sds out. */
const level = 1;
const farthest = 1e7;
/** Walkers that have spread along a ridge to this many times its thickness are stopped by rounding alone. */
const longest = 1e10;
const steepnessDraws = 15;

/** Throws if a ridge runs level without end from a mode's top, as when only differences of the parameters count. */
export function* checkNoLevelRidge(domain: Domain, mode: AdaptedMode, top: Spot): Task<void> {
  const { samples, full } = mode;
  // The median, since a walker in a funnel meets a few gradients that dwarf the rest.
  const steepness = (axis: number): number =>
    Float64Array.from(samples.slice(-steepnessDraws), ({ gradient }) => Math.abs(gradient[axis])).sort()[
      steepnessDraws >> 1
    ];
  const lengths = top.point.map((_, axis) => sdOnAxis(samples, full.center, axis) * steepness(axis));
  // The ridge's axes differ in steepness, so all are named that come anywhere near.
  const axes = lengths.some((length) => length > longest)
    ? [...lengths.keys()].filter((axis) => lengths[axis] > Math.sqrt(longest))
    : yield* followRidge(domain, mode, top);
  if (axes.length > 0) throw endlessAlong(domain, axes);
}

/**
 * On a level ridge, climbs from two places end apart, and the line through their ends leads along it. Gives the axes
 * that it runs along, if it has no end.
 */
function* followRidge(domain: Domain, { full, samples }: AdaptedMode, top: Spot): Task<number[]> {
  const frame = new ModeFrame({ ...full, center: top.point });
  const sdsTo = (point: Float64Array): number => Math.sqrt(frame.whiten(point, 0, newVector(point.length)));
  let end = yield* ascend(domain, frame, samples[samples.length - 1].point);
  for (let least = 1e-3; end && Math.abs(end.logDensity - top.logDensity) < level; ) {
    const way = along(end.point, -1, top.point);
    const distance = sdsTo(end.point);
    if (!(distance > least)) break;
    if (distance > farthest) {
      const shares = way.map((length, axis) => Math.abs(length) / sdOnAxis(samples, top.point, axis));
      const most = shares.reduce((a, b) => Math.max(a, b));
      return [...shares.keys()].filter((axis) => shares[axis] > most / 10);
    }
    least = (growth / 2) * distance;
    end = yield* ascend(domain, frame, along(top.point, growth, way));
  }
  return [];
}
