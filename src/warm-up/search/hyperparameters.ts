import { concatenate } from "../../engines/engine.js";
import { coordinatesByParameter } from "../../model/layout.js";
import { type Frame, type Spot, spotsOf } from "../domain.js";
import { type Task, together } from "../evaluator.js";
import { climb } from "./climb.js";
import type { Searcher } from "./searcher.js";
import { fromSlice, onSlice } from "./slice.js";
import { noValleyBetween } from "./valleys.js";

/** Parameters up to this long are climbed, shortest first, to this many coordinates. */
const longestClimbed = 4;
const mostClimbed = 12;
const climbsPerWalker = 4;
/** A hill this far below the known one, in log mass, is passed over. So are all but the heaviest few. */
const negligible = 15;
const mostHills = 4;

/**
 * Multistart in the short parameters alone, with the arrays held at a known place. Such climbs are cheap, and meet no
 * funnel, so there can be many more of them than of whole ones. Gives the tops of hills other than that place's own.
 */
export async function otherHills({ evaluator, domain, region, effort }: Searcher, known: Spot): Promise<Spot[]> {
  const { dimension } = evaluator;
  const free = coordinatesByParameter(domain.layout)
    .filter(({ length }) => length <= longestClimbed)
    .sort((a, b) => a.length - b.length)
    .flat()
    .slice(0, mostClimbed);
  if (free.length === 0 || free.length === dimension) return [];
  const origin = known.point.map((value, axis) => (free.includes(axis) ? 0 : value));
  const directions = free.map((axis) => new Float64Array(dimension).with(axis, 1));
  const slice = { ...domain, axes: free.map((axis) => domain.axes[axis]), tolerance: 0.01, restarts: 0 };
  const within = (point: Float64Array): Float64Array => Float64Array.from(free, (axis) => point[axis]);
  const drawn = Array.from({ length: climbsPerWalker * effort.walkers }, () => within(region.draw(1, 0)));

  function* search(): Task<Frame[]> {
    const { end: home } = yield* climb(
      slice,
      { point: within(known.point), logDensity: known.logDensity },
      () => false,
    );
    const starts = spotsOf({ states: concatenate(drawn), logDensities: yield drawn });
    const climbs = yield* together(starts.map((start) => climb(slice, start, () => false)));
    const hills = [home];
    for (const { end, diving } of climbs.sort((a, b) => b.end.logMass - a.end.logMass)) {
      let isNew = !diving && end.logMass > home.logMass - negligible && hills.length <= mostHills;
      for (const hill of hills) isNew &&= !(yield* noValleyBetween(hill, end, 1));
      if (isNew) hills.push(end);
    }
    return hills.slice(1);
  }
  const hills = await evaluator.run(onSlice(origin, directions, search()));
  return hills.map(({ point, logDensity }) => ({ point: fromSlice(origin, directions, point), logDensity }));
}
