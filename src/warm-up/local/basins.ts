import { along, newVector } from "../../math/linear-algebra.js";
import type { Random } from "../../math/random.js";
import { Frames, ModeFrame } from "../../proposals/local/frame.js";
import type { Domain } from "../domain.js";
import { type Task, together } from "../evaluator.js";
import { noValleyBetween } from "../search/peak-list.js";
import { ascend, promiseAt } from "./ascent.js";
import { negligibleGap } from "./explore.js";
import { typicalOffset } from "./layers.js";
import type { Sample } from "./metric.js";
import type { AdaptedMode } from "./windows.js";

/** Where some ascents ended, with no valley between them. */
export interface Basin {
  tops: Sample[];
  /** The mode in whose metric the first was climbed, and those whose own draws lead here. */
  near: AdaptedMode;
  owners: Set<AdaptedMode>;
}

/** Ascents from each mode's own draws. If they end in over half as many basins, trajectories cross those freely. */
const ownStarts = 8;
/** Hops land this many times as far from a mode's centre as its draws do. */
const hopLengths = [3, 6, 12];
/** An ascent has reached a top if one more step promises less than this. */
const atTop = 0.01;
/** Trajectories do cross a valley a little deeper than this, but jumps are many times quicker. */
const partingValley = 3;

/**
 * The basins in and around the modes. A walker's draws lie too far below the top to show a valley of only a few units, but
 * with a mode's metric an ascent is cheap. So ascents go from its draws, from where the search's walkers ended, and from hops.
 */
export function* basinsAround(
  domain: Domain,
  modes: AdaptedMode[],
  { visited, hops }: { visited: Float64Array[]; hops: number },
  random: Random,
): Task<Basin[]> {
  const frames = new Frames(modes.map(({ full }) => ({ ...full, weight: 1 / modes.length })));
  const basins: Basin[] = [];
  for (const [k, mode] of modes.entries()) {
    const frame = frames.all[k];
    const isTop = ({ gradient }: Sample): boolean => promiseAt(frame, gradient) < atTop;
    function* topsFrom(starts: Float64Array[]): Task<Sample[]> {
      const tops = yield* together(starts.map((start) => ascend(domain, frame, start, atTop)));
      return tops.filter((top) => top !== undefined).sort((a, b) => b.logDensity - a.logDensity);
    }
    const { samples } = mode;
    const own = yield* topsFrom(Array.from({ length: ownStarts }, (_, n) => samples[(37 * n) % samples.length].point));
    const ownBasins: Basin[] = [];
    for (const top of own) yield* place(top, mode, ownBasins);
    // Down a funnel or along a curved ridge, ascents stop anywhere, and tell nothing.
    if (ownBasins.length !== 1 && !(ownBasins.length <= ownStarts / 2 && own.length > 0 && own.every(isTop))) continue;
    for (const top of own) (yield* place(top, mode, basins)).owners.add(mode);

    const starts = Array.from({ length: Math.ceil(hops / modes.length) }, (_, n) =>
      along(frame.shape.center, hopLengths[n % hopLengths.length], typicalOffset(frame, random)),
    );
    const walkedTo = yield* topsFrom(visited.filter((point) => frames.locate(point).likeliest() === k));
    const least = own[0].logDensity - negligibleGap(frame.dimension);
    for (const top of [...walkedTo, ...(yield* topsFrom(starts)).filter(isTop)])
      if (top.logDensity > least) yield* place(top, mode, basins);
  }
  return basins;
}

function* place(top: Sample, near: AdaptedMode, basins: Basin[]): Task<Basin> {
  for (const basin of basins) {
    for (const known of basin.tops.slice(0, ownStarts)) {
      if (!(yield* noValleyBetween(known, top, partingValley))) continue;
      basin.tops.push(top);
      return basin;
    }
  }
  return basins[basins.push({ tops: [top], near, owners: new Set() }) - 1];
}

/** The test of whether a point is nearer to a basin's top than to any other's. */
export function borderOf(basin: Basin, basins: Basin[]): (point: Float64Array) => boolean {
  const frame = new ModeFrame(basin.near.full);
  const whitened = (point: Float64Array): Float64Array => {
    const coordinates = newVector(point.length);
    frame.whiten(point, 0, coordinates);
    return coordinates;
  };
  const tops = basins.map(({ tops: [first] }) => whitened(first.point));
  return (point) => {
    const place = whitened(point);
    const squares = tops.map((top) => top.reduce((sum, value, i) => sum + (value - place[i]) ** 2, 0));
    return squares[basins.indexOf(basin)] === Math.min(...squares);
  };
}
