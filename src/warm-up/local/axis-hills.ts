import type { Random } from "../../math/random.js";
import { highest } from "../../stats/highest.js";
import type { Domain, Spot } from "../domain.js";
import type { Task } from "../evaluator.js";
import { leastValley } from "./explore.js";
import { sdOnAxis } from "./metric.js";
import type { AdaptedMode } from "./windows.js";

/** A ray along an axis is tried at these numbers of sds. */
const reaches = [2, 3, 4.2, 6, 8.5, 12, 17, 24, 40, 80];
/** A hill this far below the mode is too light to matter. */
const slight = 9;
const sections = 12;
/** Numbers in a batch of points. */
const batchSize = 2 ** 17;

/** The place `offset` along an axis from the centre. */
interface Stop {
  offset: number;
  height: number;
}

/**
 * The tops of other hills on the lines through a mode's centre, highest first. Walkers start among the usual values of an
 * array, and so miss a mode in which one element is far out. If the budget of evaluations is short, a random run of the axes
 * is tried.
 */
export function* axisHills(
  domain: Domain,
  { frame, samples }: AdaptedMode,
  budget: number,
  random: Random,
): Task<Spot[]> {
  const { center } = frame;
  const dimension = center.length;
  const [base] = yield [center];
  if (base === -Infinity) return [];
  const most = Math.floor(budget / (2 * reaches.length));
  const first = most < dimension ? random.below(dimension) : 0;
  const rays = Array.from({ length: Math.min(most, dimension) }, (_, n) => (first + n) % dimension).flatMap((axis) => {
    const sd = sdOnAxis(samples, center, axis);
    const isInside = (offset: number): boolean => Math.abs(center[axis] + offset) < domain.axes[axis].limit;
    return [sd, -sd].map((unit) => ({ axis, offsets: reaches.map((reach) => reach * unit).filter(isInside) }));
  });
  const hills: Spot[] = [];
  const raysInBatch = Math.ceil(batchSize / dimension / reaches.length);
  for (let from = 0; from < rays.length; from += raysInBatch) {
    const batch = rays.slice(from, from + raysInBatch);
    const heights = yield batch.flatMap(({ axis, offsets }) => offsets.map((offset) => moved(center, axis, offset)));
    let at = 0;
    for (const { axis, offsets } of batch) {
      const stops = [{ offset: 0, height: base }, ...offsets.map((offset) => ({ offset, height: heights[at++] }))];
      const hill = yield* hillBeyondValley(center, axis, stops);
      if (hill && hill.logDensity > base - slight) hills.push(hill);
    }
  }
  return hills.sort((a, b) => b.logDensity - a.logDensity);
}

const moved = (point: Float64Array, axis: number, offset: number): Float64Array =>
  point.with(axis, point[axis] + offset);

/** The highest top that the ray rises to again, if a deep valley lies before it. */
function* hillBeyondValley(center: Float64Array, axis: number, stops: Stop[]): Task<Spot | undefined> {
  const [crest] = highest(stops.length - 1, 1, (n) =>
    n > 1 && stops[n].height > stops[n - 1].height ? stops[n].height : -Infinity,
  );
  if (crest === undefined) return undefined;
  let [before, top, after] = stops.slice(crest - 1, crest + 2);
  let floor = Math.min(...stops.slice(0, crest).map(({ height }) => height));
  // Golden-section search.
  for (let section = 0; section < sections; section++) {
    const isOnward = Math.abs(after.offset - top.offset) > Math.abs(top.offset - before.offset);
    const offset = top.offset + 0.382 * ((isOnward ? after : before).offset - top.offset);
    const next = { offset, height: (yield [moved(center, axis, offset)])[0] };
    if (next.height > top.height) [before, top, after] = isOnward ? [top, next, after] : [before, next, top];
    else [before, after] = isOnward ? [before, next] : [next, after];
    floor = Math.min(floor, before.height);
  }
  const isApart = floor < Math.min(top.height, stops[0].height) - leastValley;
  return isApart ? { point: moved(center, axis, top.offset), logDensity: top.height } : undefined;
}
