import { dot, newVector } from "../../math/linear-algebra.js";
import { type FrameShape, ModeFrame } from "../../proposals/local/frame.js";
import type { Spot } from "../domain.js";

/** Walkers make brief visits to another mode, so this share of each run may lie on the wrong side. */
const visiting = 0.05;

/** Whether a measure leaves a gap between two sets of spots, once a share has been `trimmed` from each end of both. */
function isPartedBy(measure: (spot: Spot) => number, some: Spot[], others: Spot[], trimmed = 0): boolean {
  const [these, those] = [some, others].map((spots) => {
    const values = Float64Array.from(spots, measure).sort();
    const cut = Math.floor(trimmed * values.length);
    return { low: values[cut], high: values[values.length - 1 - cut] };
  });
  return these.low > those.high || those.low > these.high;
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
    [alongLine, distance].some((measure) => isPartedBy(measure, late(some), late(others), visiting))
  );
}
