import { along, dot } from "../../math/linear-algebra.js";
import type { Domain } from "../domain.js";
import type { Task } from "../evaluator.js";
import { climbing } from "../search/climb.js";
import { Hills } from "../search/hills.js";
import type { Peak } from "../search/shape.js";
import { ridgeBetween } from "../search/valleys.js";

const mostFailures = 2;
/** On a smooth density any valley this deep parts two modes. */
const leastDip = 0.01;

/**
 * Numbers the modes: each peak is its own, but those of one hill or one level ridge share one. Climbs stop at many places
 * on a cusp, and on a rugged density at every ripple.
 */
export function* groupPeaks(domain: Domain, peaks: Peak[], isRugged = false): Task<number[]> {
  const hills = isRugged ? new Hills() : new Hills(leastDip);
  yield* hills.place(peaks);
  let modes = peaks.map((peak) => peaks.indexOf(hills.of(peak) as Peak));
  const pairs = peaks
    .flatMap((a, i) => peaks.slice(0, i).map((b, j) => ({ a, b, i, j })))
    .filter(({ a, b }) => a.ridge && b.ridge && Math.abs(a.logDensity - b.logDensity) < 0.5)
    .map((pair) => ({ ...pair, way: along(pair.a.point, -1, pair.b.point) }))
    .sort((p, q) => dot(p.way, p.way) - dot(q.way, q.way));
  const failed: [number, number][] = [];
  for (const { a, b, i, j } of pairs) {
    const [kept, merged] = [modes[j], modes[i]];
    const between = ([m, n]: number[]): boolean =>
      modes[m] !== modes[n] && [m, n].every((k) => modes[k] === kept || modes[k] === merged);
    if (kept === merged || failed.filter(between).length >= mostFailures || failed.length > 2 * peaks.length) continue;
    if (yield* ridgeBetween(a, b, 1, climbing(domain))) modes = modes.map((mode) => (mode === merged ? kept : mode));
    else failed.push([i, j]);
  }
  return modes;
}
