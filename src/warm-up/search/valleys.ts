import { along } from "../../math/linear-algebra.js";
import type { Spot } from "../domain.js";
import type { Task } from "../evaluator.js";

/** About how far the log density of a draw may lie below its usual level. */
export const drawDepth = (dimension: number): number => 3 + Math.sqrt(dimension);

/** Whether the density stays within `depth` of the lower end all along the straight way between two spots. */
export function* noValleyBetween(a: Spot, b: Spot, depth: number): Task<boolean> {
  const way = along(b.point, -1, a.point);
  const floor = Math.min(a.logDensity, b.logDensity) - depth;
  // Uneven stops, so that a lattice of peaks cannot pass for a plain.
  for (const stops of [[0.47], [0.03, 0.11, 0.27, 0.69, 0.87, 0.97]]) {
    const heights = yield stops.map((stop) => along(a.point, stop, way));
    if (heights.some((height) => height < floor)) return false;
  }
  return true;
}

/** Goes up from a point until it has passed a height, or can go no higher. */
export type Rise = (point: Float64Array, height: number) => Task<Spot | undefined>;

/** The same along a way that may bend: it rises from halfway, and asks the same of each half. */
export function* ridgeBetween(a: Spot, b: Spot, depth: number, rise: Rise, halvings = 3): Task<boolean> {
  if (yield* noValleyBetween(a, b, depth)) return true;
  if (halvings === 0) return false;
  const highEnough = Math.min(a.logDensity, b.logDensity) - depth / 10;
  const bend = yield* rise(along(a.point, 0.5, along(b.point, -1, a.point)), highEnough);
  if (!bend || bend.logDensity < highEnough) return false;
  return (
    (yield* ridgeBetween(a, bend, depth, rise, halvings - 1)) &&
    (yield* ridgeBetween(bend, b, depth, rise, halvings - 1))
  );
}
