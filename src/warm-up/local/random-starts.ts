import { toState, toValues } from "../../model/space.js";
import type { Spot } from "../domain.js";
import { together } from "../evaluator.js";
import type { Searcher } from "../search/searcher.js";
import { negligibleGap, settle } from "./clusters.js";
import type { Sample } from "./metric.js";
import { sampleAt } from "./walker.js";

/**
 * Possible points, and fewer than `count` if those are rare. In many dimensions random points are all much alike, so in half
 * of them each parameter's elements share one value.
 */
export async function drawStarts({ evaluator, region, domain, random }: Searcher, count: number): Promise<Sample[]> {
  const { layout } = domain;
  const values = new Float64Array(layout.names.length);
  const starts: Sample[] = [];
  for (let tries = 0; starts.length < count && tries < 50; tries++) {
    const points = Array.from({ length: count - starts.length }, (_, n) => {
      const point = region.draw(1, tries / 8);
      if (n % 2 === 0) return point;
      toValues(layout, "unconstrained", point, 0, values);
      for (const { offset, size, ordered, simplex } of layout.slots) {
        const shared = values[offset + random.below(size)];
        for (let at = offset; at < offset + size && !ordered && !simplex; at++)
          values[at] = 0.9 * shared + 0.1 * values[at];
      }
      toState(layout, "unconstrained", values, point);
      return point;
    });
    starts.push(
      ...(await evaluator.run(together(points.map(sampleAt)))).filter(({ logDensity }) => logDensity > -Infinity),
    );
  }
  return starts;
}

/** A walker's last draw, and the rough log mass of its part of the place where it settled. */
export interface Witness extends Spot {
  logMass: number;
}

/** From a wave of walkers with random starts, less those that settled where there is little mass. */
export async function findWitnesses(searcher: Searcher): Promise<Witness[]> {
  const { evaluator, domain, effort, random } = searcher;
  const starts = await drawStarts(searcher, effort.walkers);
  const settled = await evaluator.run(together(starts.map((start) => settle(domain, start, random))));
  const least = Math.max(...settled.map(({ logMass }) => logMass)) - negligibleGap(evaluator.dimension);
  return settled
    .filter(({ logMass }) => logMass > least)
    .map(({ at, logMass }) => ({ ...at, logMass: logMass - Math.log(settled.length) }));
}
