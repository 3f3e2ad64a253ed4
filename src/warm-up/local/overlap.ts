import { dot } from "../../math/linear-algebra.js";
import type { Spot } from "../domain.js";

/** Whether a measure leaves a gap between two sets of spots. */
function isPartedBy(measure: (spot: Spot) => number, some: Spot[], others: Spot[]): boolean {
  const [these, those] = [some.map(measure), others.map(measure)];
  return Math.min(...these) > Math.max(...those) || Math.min(...those) > Math.max(...these);
}

/** Whether some coordinate parts two sets of points. */
export function isOutside(some: Spot[], others: Spot[]): boolean {
  return some[0].point.some((_, axis) => isPartedBy(({ point }) => point[axis], some, others));
}

/** Whether two runs of draws are parted by their heights, by a coordinate, or along the line between their means. */
export function liesApart(some: Spot[], others: Spot[], scale: Float64Array): boolean {
  // In many dimensions a line parts any draws that it was fitted to. So the early ones give it, and the late ones test it.
  const [early, late] = [0, 1].map((half) =>
    [some, others].map((draws) => draws.slice((half * draws.length) / 2, ((half + 1) * draws.length) / 2)),
  );
  const meanOn = (draws: Spot[], axis: number): number =>
    draws.reduce((sum, { point }) => sum + point[axis], 0) / draws.length;
  const line = scale.map((sd, axis) => (meanOn(early[0], axis) - meanOn(early[1], axis)) / sd ** 2);
  return (
    isPartedBy(({ logDensity }) => logDensity, some, others) ||
    isOutside(some, others) ||
    isPartedBy(({ point }) => dot(point, line), late[0], late[1])
  );
}
