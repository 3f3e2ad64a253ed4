import type { Random } from "../../math/random.js";
import { type Effect, Noncentring } from "../../proposals/local/noncentring.js";
import { checkNecks } from "../cover/proper.js";
import type { Domain } from "../domain.js";
import type { Task } from "../evaluator.js";
import { type Cluster, clusterOf, settleFrom } from "./clusters.js";
import { findEffects, noncentred } from "./hierarchy.js";

/** Where local steps begin: walkers, in the coordinates that non-centre the effects. */
export interface Outset {
  effects: Effect[];
  clusters: Cluster[];
  /** Places that may each lie in a basin of their own, such as where the walkers of one cluster ended. */
  visited: Float64Array[];
}

/** In a mode that the effects describe, their mean square is near 1. */
const mostMeanSquare = 3;

/**
 * Non-centres a hierarchy's effects, and lets the walkers settle again. Clusters that were parts of one funnel then merge.
 * If the effects of the heaviest mode do not describe all the others, everything is left as it was.
 */
export function* withoutFunnels(
  domain: Domain,
  found: Cluster[],
  random: Random,
  others: Float64Array[],
): Task<Outset> {
  const visited = [...others, ...found.flat().map(({ at }) => at.point)];
  const asFound = { effects: [], clusters: found, visited };
  const effects = yield* findEffects(domain, found[0][0].frame, random);
  if (effects.length === 0) return asFound;
  const noncentring = new Noncentring(effects);
  const fromState = (state: Float64Array): Float64Array => {
    const point = new Float64Array(state.length);
    noncentring.fromState(state, point);
    return point;
  };
  const points = found.map(([{ at }]) => fromState(at.point));
  yield* noncentred(effects, checkNecks(domain, effects, points[0]));
  const clusters: Cluster[] = [];
  for (const [walker] of yield* noncentred(effects, settleFrom(domain, points, random))) {
    const known = yield* noncentred(effects, clusterOf(domain, walker.middle, clusters));
    if (known < 0) clusters.push([walker]);
    else clusters[known].push(walker);
  }
  const isDescribed = ([{ frame }]: Cluster): boolean =>
    effects.reduce((sum, { at }) => sum + frame.center[at] ** 2 + frame.scale[at] ** 2, 0) <
    mostMeanSquare * effects.length;
  return clusters.slice(1).every(isDescribed) ? { effects, clusters, visited: visited.map(fromState) } : asFound;
}
