import { along, dot, newVector } from "../../math/linear-algebra.js";
import type { Random } from "../../math/random.js";
import { Frames, ModeFrame } from "../../proposals/local/frame.js";
import type { Domain } from "../domain.js";
import type { Effort } from "../effort.js";
import { type Task, together } from "../evaluator.js";
import { drawDepth, noValleyBetween } from "../search/valleys.js";
import { ascend, promiseAt } from "./ascent.js";
import { negligibleGap } from "./clusters.js";
import { oddHops } from "./hops.js";
import { type Lead, typicalOffset } from "./layers.js";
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
/** An ascent has reached a top if one more step promises less than this. */
const atTop = 0.01;
/** Trajectories do cross a valley a little deeper than this, but jumps are many times quicker. */
const partingValley = 3;

const isTop = (frame: ModeFrame, { gradient }: Sample): boolean => promiseAt(frame, gradient) < atTop;

/**
 * The basins in and around the modes. A walker's draws lie too far below the top to show a valley of only a few units, but
 * with a mode's metric an ascent is cheap. So ascents go from its draws, from where the search's walkers ended, and from hops.
 */
export function* basinsAround(
  domain: Domain,
  modes: AdaptedMode[],
  visited: Float64Array[],
  effort: Pick<Effort, "walkers" | "hops">,
  random: Random,
): Task<Basin[]> {
  const frames = new Frames(modes.map(({ full }) => ({ ...full, weight: 1 / modes.length })));
  const basins: Basin[] = [];
  for (const [k, mode] of modes.entries()) {
    const frame = frames.all[k];
    function* topsFrom(starts: Float64Array[]): Task<Sample[]> {
      const tops = yield* together(starts.map((start) => ascend(domain, frame, start, { levelPromise: atTop })));
      return tops.filter((top) => top !== undefined).sort((a, b) => b.logDensity - a.logDensity);
    }
    const { samples } = mode;
    const own = yield* topsFrom(Array.from({ length: ownStarts }, (_, n) => samples[(37 * n) % samples.length].point));
    const ownBasins: Basin[] = [];
    for (const top of own) yield* place(top, mode, ownBasins);
    // Down a funnel or along a curved ridge, ascents stop anywhere, and tell nothing.
    if (own.length === 0 || ownBasins.length > (own.every((top) => isTop(frame, top)) ? ownStarts / 2 : 2)) continue;
    for (const top of own) (yield* place(top, mode, basins)).owners.add(mode);

    const hops = { wanted: (2 * effort.walkers) / modes.length, tried: effort.hops / modes.length };
    const landings = yield* oddHops(domain, frame, own[0], hops, random);
    const nearest = visited.filter((point) => frames.locate(point).likeliest() === k);
    const offset = typicalOffset(frame, random);
    const ownDrop = yield* dropBeside(own[0], offset);
    for (const top of yield* topsFrom([...nearest, ...landings])) {
      // A broad mode is heavy though its top is low.
      const widening = isTop(frame, top) ? Math.max(1, Math.sqrt(ownDrop / (yield* dropBeside(top, offset)))) || 1 : 1;
      const logShare = top.logDensity - own[0].logDensity + frame.dimension * Math.log(widening);
      if (logShare > -negligibleGap(frame.dimension)) yield* place(top, mode, basins);
    }
  }
  return basins;
}

/** How far the density has fallen a little way to either side of a top. It goes as the inverse square of the width. */
function* dropBeside({ point, logDensity }: Sample, offset: Float64Array): Task<number> {
  const [ahead, behind] = yield [along(point, 0.2, offset), along(point, -0.2, offset)];
  return logDensity - (ahead + behind) / 2;
}

/** True tops of such different heights hold like masses only at different widths, and no trajectory passes between those. */
function areLayers(one: Sample, other: Sample, { full }: AdaptedMode): boolean {
  if (Math.abs(one.logDensity - other.logDensity) < drawDepth(one.point.length)) return false;
  const frame = new ModeFrame(full);
  return isTop(frame, one) && isTop(frame, other);
}

function* place(top: Sample, near: AdaptedMode, basins: Basin[]): Task<Basin> {
  for (const basin of basins) {
    for (const known of basin.tops.slice(0, ownStarts)) {
      if (areLayers(known, top, near) || !(yield* noValleyBetween(known, top, partingValley))) continue;
      basin.tops.push(top);
      return basin;
    }
  }
  return basins[basins.push({ tops: [top], near, owners: new Set() }) - 1];
}

/** A lead to a basin's top. Its home is wherever no top across a valley is nearer. */
export function* leadTo({ tops: [top], near }: Basin, basins: Basin[]): Task<Lead> {
  const frame = new ModeFrame({ ...near.full, center: top.point });
  const lead = { point: top.point, frame: { ...near.frame, center: top.point } };
  const whitened = (point: Float64Array): Float64Array => {
    const coordinates = newVector(point.length);
    frame.whiten(point, 0, coordinates);
    return coordinates;
  };
  const rivals: Float64Array[] = [];
  for (const [other] of basins.map(({ tops }) => tops))
    if (!(yield* noValleyBetween(top, other, partingValley))) rivals.push(whitened(other.point));
  if (rivals.length === 0) return lead;
  const isHome = (point: Float64Array): boolean => {
    const place = whitened(point);
    return rivals.every((rival) => 2 * dot(place, rival) < dot(rival, rival));
  };
  return { ...lead, isHome };
}
