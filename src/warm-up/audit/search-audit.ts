import { scaled } from "../../math/linear-algebra.js";
import { Mixture } from "../../proposals/mixture.js";
import { spotsOf } from "../domain.js";
import { drawMany } from "../fit/adapt.js";
import { componentAt, type PeakList } from "../search/peak-list.js";
import type { Searcher } from "../search/searcher.js";
import { type Tempered, temper } from "./tempering.js";

/** A tempered population has at least this many members, and gets about this many evaluations for each. */
const leastPopulation = 48;
const evaluationsEach = 100;

/** The peaks' own surroundings are screened with this share as many points as the search region was, up to this many. */
const nearbyShare = 0.5;
const mostNearby = 16_000;
/** In many dimensions a peak's mass lies in a shell, far from a spike beside its top. So these widths are drawn at too. */
const innerWidths = [0.5, 0.3, 0.15];

/**
 * Looks for peaks where the search's starts seldom fell: among the known peaks' own mass, where a spike may stand, and
 * wherever a tempered population goes, if one can be afforded.
 */
export async function auditSearch(searcher: Searcher): Promise<Tempered | undefined> {
  const { evaluator, region, effort, random, screen, list } = searcher;
  const nearby = Math.ceil(Math.min(nearbyShare * effort.screened, mostNearby * effort.multiplier));
  screen.add(await evaluator.evaluate(drawMany(surroundings(list), nearby, evaluator.dimension, random)));
  const size = Math.floor(effort.tempering / evaluationsEach);
  const population =
    size < leastPopulation
      ? undefined
      : await temper(evaluator, region.around(1.5, true), size, 2 * effort.tempering, random);
  if (population) {
    for (const stage of population.stages.filter((_, n) => n % 3 === 1)) screen.add(stage);
    await searcher.follow(spotsOf(population.stages[population.stages.length - 1]), 2);
  }
  for (let finds = -1; finds < list.finds && !list.overflowed; ) {
    finds = list.finds;
    await searcher.explore(await screen.suspects(effort.wave / 2));
  }
  return population;
}

/** Each peak at its own width, and as much again at the inner ones. */
function surroundings({ peaks, logTotal }: PeakList): Mixture {
  return Mixture.of(
    peaks.flatMap((peak) => {
      const whole = { ...componentAt(peak, logTotal), mean: peak.point };
      const weight = whole.weight / innerWidths.length;
      return [whole, ...innerWidths.map((width) => ({ ...whole, weight, factor: scaled(whole.factor, width) }))];
    }),
  );
}
