import { along } from "../../math/linear-algebra.js";
import type { Random } from "../../math/random.js";
import { ModeFrame } from "../../proposals/local/frame.js";
import { highest } from "../../stats/highest.js";
import { type Domain, escapedAxis, type Spot } from "../domain.js";
import { type Task, together } from "../evaluator.js";
import { ascend } from "./ascent.js";
import { typicalOffset } from "./layers.js";
import type { AdaptedMode } from "./windows.js";

/** Hops land this many times as far from a mode's top as its draws do. */
const lengths = [2, 3, 5, 12, 32];
/** Each is moved this share of the way back. */
const nudge = 0.01;

/**
 * About `wanted` of `tried` hops from a top: those that seem least to lie in its basin. In a normal's own basin the slope
 * toward the top is twice the depth, whatever its shape, so the hops are ranked by how far that ratio is from the usual.
 */
export function* oddHops(
  domain: Domain,
  frame: ModeFrame,
  top: Spot,
  { wanted, tried }: { wanted: number; tried: number },
  random: Random,
): Task<Float64Array[]> {
  const chosen: Float64Array[] = [];
  for (const length of lengths) {
    const landings = Array.from({ length: Math.ceil(tried / lengths.length) }, () =>
      along(top.point, length, typicalOffset(frame, random)),
    ).filter((point) => escapedAxis(domain, point) < 0);
    const heights = yield landings;
    const nudged = yield landings.map((point) => along(point, nudge, along(top.point, -1, point)));
    const ratios = heights.map((height, n) => (nudged[n] - height) / (top.logDensity - height));
    const possible = ratios.filter(Number.isFinite).sort();
    const usual = possible[possible.length >> 1];
    const oddest = highest(ratios.length, Math.ceil(wanted / lengths.length), (n) =>
      Number.isFinite(ratios[n]) ? Math.abs(ratios[n] - usual) : -Infinity,
    );
    chosen.push(...oddest.map((n) => landings[n]));
  }
  return chosen;
}

/** For a mode with no top to screen hops by: where ascents from the longer ones come back up among its draws' heights. */
export function* blindHops(
  domain: Domain,
  { full, samples }: AdaptedMode,
  count: number,
  random: Random,
): Task<Float64Array[]> {
  const frame = new ModeFrame(full);
  const highEnough = Math.min(...samples.map(({ logDensity }) => logDensity));
  const starts = Array.from({ length: count }, (_, n) =>
    along(full.center, lengths[lengths.length - 1 - (n % 3)], typicalOffset(frame, random)),
  );
  const ends = yield* together(starts.map((start) => ascend(domain, frame, start, { highEnough })));
  return ends.flatMap((end) => (end && end.logDensity > highEnough ? [end.point] : []));
}
