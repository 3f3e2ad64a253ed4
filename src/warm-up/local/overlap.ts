import { dot, newVector } from "../../math/linear-algebra.js";
import { type FrameShape, ModeFrame } from "../../proposals/local/frame.js";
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

/**
 * Whether two runs of draws are parted: by their heights, by a coordinate, along the line between their means, or by their
 * distance from the mean of the `others`, whose frame is given.
 */
export function liesApart(some: Spot[], others: Spot[], shape: FrameShape): boolean {
  // In many dimensions a mean parts any draws that it was fitted to. So the early ones give it, and the late ones test it.
  const [center, rival] = [others, some].map((draws) => {
    const early = draws.slice(0, draws.length / 2);
    return shape.center.map((_, axis) => early.reduce((sum, { point }) => sum + point[axis], 0) / early.length);
  });
  const late = (draws: Spot[]): Spot[] => draws.slice(draws.length / 2);
  const frame = new ModeFrame({ ...shape, center });
  const [line, place] = [newVector(center.length), newVector(center.length)];
  frame.whiten(rival, 0, line);
  const distance = ({ point }: Spot): number => frame.whiten(point, 0, place);
  const alongLine = ({ point }: Spot): number => {
    frame.whiten(point, 0, place);
    return dot(place, line);
  };
  return (
    isPartedBy(({ logDensity }) => logDensity, some, others) ||
    isOutside(some, others) ||
    [alongLine, distance].some((measure) => isPartedBy(measure, late(some), late(others)))
  );
}
