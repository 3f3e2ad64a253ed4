import { logSumExp } from "../../math/special.js";
import { highest } from "../../stats/highest.js";
import { temper } from "../audit/tempering.js";
import { type Spot, spotAt, spotsOf } from "../domain.js";
import { Hills } from "./hills.js";
import type { Arrival } from "./peak-list.js";
import type { Searcher } from "./searcher.js";
import type { Peak } from "./shape.js";
import { Sightings } from "./sightings.js";
import { type Line, sweep } from "./sweep.js";

/** A line with this many maxima is rugged. */
export const ruggedMaxima = 12;
/** From a rugged line, climbs start at this many crests and troughs, each the best of some variations. */
const crestsClimbed = 10;
const troughsClimbed = 3;
const variations = 24;
/** A search moves on to a higher peak and sweeps again, at most this often. */
const mostPasses = 4;
/** The search has settled when the heaviest peak has been found this often, with this little mass seen only once. */
const leastSightings = 3;
const toleratedUnseenMass = 0.005;
/** While the budget lasts it goes on to this many, since each halves the chance that a twin of that peak was missed. */
const wantedSightings = 7;
/** A find with this share of the mass calls for as many searches again. */
const weightyFind = 0.18;
/** It takes this many sweeping searches at least, with every line resolved this many times over. */
const leastRestarts = 5;
const leastCoverage = 4;
/** A line with no stated range may wiggle without end far out. It is excused if this share of so many searches agree. */
const unanimity = 0.85;
const unanimousTries = 12;
/** A line may be left unresolved over this share of it, as beside a period of zero. */
const toleratedUnresolved = 0.02;
/** The whole search keeps to this share of a limit on evaluations. */
export const searchShare = 0.55;
/** The budget would buy this many of the usual sweeps, or this many long ones. */
const usualSweeps = 40;
const longSweeps = 6;
/** Evaluations in a tempered population for each of its members, roughly. */
const evaluationsEach = 100;

export interface RuggedSearch {
  sightings: Sightings;
  settled: boolean;
  /** The searches that found the heaviest peak's hill. */
  agreeing: number;
  /** Good and Turing's estimate by mass: the share of it that lies on hills met at most once. */
  unseenMass: number;
  /** The elements whose stated range wiggles too fast for any sweep that could be afforded. */
  unresolved: number[];
}

/**
 * For a rugged density, where climbs can never list every peak. Whole searches of two kinds, which fail in different
 * ways, are repeated from fresh starts: iterated line sweeps, and tempered populations. They go on until the peaks that
 * hold the mass have each been found by several, and as many searches again as the last find took have found nothing.
 */
export async function searchRugged(searcher: Searcher): Promise<RuggedSearch> {
  const { evaluator, effort, list } = searcher;
  const began = evaluator.used;
  const end = Math.min(began + effort.mostRugged, searchShare * evaluator.limit);
  const sweeper = new Sweeper(searcher);
  const sightings = new Sightings();
  const hills = new Hills();
  const shareOf = (peaks: Peak[]): number => Math.exp(logSumExp(peaks.map(({ logMass }) => logMass)) - list.logTotal);
  const agreeing = (): number => sightings.of(hills.of(list.peaks[0]));
  const unseenMass = (): number => shareOf(list.peaks.filter((peak) => sightings.of(hills.of(peak)) < 2));
  let [restarts, onPopulations, triesAtFind] = [0, 0, 0];
  let settled = false;
  await evaluator.run(hills.place(list.weighty));
  while (!(settled && agreeing() >= wantedSightings) && evaluator.used < end && !searcher.isHopeless) {
    const before = evaluator.used;
    // Sweeps are the better buy where they apply, so a dear model's budget goes mostly to them.
    const populates = onPopulations < (effort.cost < Infinity ? 0.5 : 0.2) * (before - began) && restarts > 0;
    const fromHeaviest = !populates && restarts++ === 0;
    const start = fromHeaviest ? hills.of(list.peaks[0]) : undefined;
    const arrivals = populates ? await populate(searcher) : await sweeper.search(fromHeaviest);
    const heaviest = list.peaks[0];
    if (arrivals.includes(heaviest)) arrivals.push(...(await searcher.mirror(heaviest)));
    const finds = await evaluator.run(hills.place(list.weighty));
    // A search that began on a hill is no evidence of how easily that is found.
    sightings.add(arrivals.map(hills.of).filter((hill) => hill !== start));
    if (populates) onPopulations += evaluator.used - before;
    if (shareOf(finds) > weightyFind) triesAtFind = sightings.tries;
    const isUnanimous = sightings.tries >= unanimousTries && agreeing() >= unanimity * sightings.tries;
    settled =
      evaluator.used - began >= effort.leastRugged &&
      restarts >= leastRestarts &&
      sweeper.coverage(isUnanimous) >= leastCoverage &&
      sightings.tries >= 2 * triesAtFind &&
      agreeing() >= leastSightings &&
      unseenMass() < toleratedUnseenMass;
  }
  return { sightings, settled, agreeing: agreeing(), unseenMass: unseenMass(), unresolved: sweeper.unresolved };
}

async function populate(searcher: Searcher): Promise<Arrival[]> {
  const { evaluator, region, effort, random } = searcher;
  const size = Math.ceil(effort.leastRugged / (5 * evaluationsEach)) + 50;
  const box = region.around(1 + random.uniform(), random.uniform() < 0.7);
  const { stages } = await temper(evaluator, box, size, 3 * evaluationsEach * size, random);
  // Lighter peaks die out as the population cools, so each stage's best are followed too.
  const leaders = stages.flatMap((stage) =>
    highest(stage.logDensities.length, 1, (n) => stage.logDensities[n]).map((n) => spotAt(stage, n)),
  );
  const last = spotsOf(stages[stages.length - 1]);
  const some = last.filter((_, n) => n % Math.ceil(last.length / effort.wave) === 0);
  return [...(await searcher.follow([...leaders, ...some])), ...(await searcher.follow(last, 2))];
}

/** Iterated line search: sweep each line through a peak, climb from its best places, and go on from the best peak. */
class Sweeper {
  /** For each element, the points that resolve its line, the points spent on it, and the least left unresolved. */
  private readonly lines = new Map<number, { needed: number; spent: number; unresolved: number }>();

  constructor(private readonly searcher: Searcher) {}

  /** How many times over the least swept line has been resolved. */
  coverage(statedOnly: boolean): number {
    const judged = [...this.lines].filter(([element]) => !statedOnly || this.isStated(element));
    return Math.min(...judged.map(([, { needed, spent }]) => spent / needed));
  }

  get unresolved(): number[] {
    return [...this.lines]
      .filter(([element, line]) => line.unresolved > toleratedUnresolved && this.isStated(element))
      .map(([element]) => element);
  }

  private isStated(element: number): boolean {
    return this.searcher.domain.layout.slots.some(
      ({ offset, size, search, map }) =>
        element >= offset && element < offset + size && (search || map.upper - map.lower < Infinity),
    );
  }

  /** One whole search, from a random start or from the heaviest peak. */
  async search(fromHeaviest: boolean): Promise<Arrival[]> {
    const { searcher } = this;
    const { evaluator, region, list } = searcher;
    const drawn = await evaluator.evaluate(region.draw(variations));
    const [best] = highest(variations, 1, (n) => drawn.logDensities[n]);
    let base: Spot = fromHeaviest || best === undefined ? list.peaks[0] : spotAt(drawn, best);
    const arrivals: Arrival[] = [];
    for (let pass = 0; pass < mostPasses; pass++) {
      const starts: Spot[] = [];
      for (const line of searcher.lines()) starts.push(...(await this.startsOn(line, base)));
      arrivals.push(...(await searcher.explore([...starts, base])));
      const { summit } = list;
      if (summit.logDensity < base.logDensity + 0.5) break;
      base = summit;
    }
    return arrivals;
  }

  private async startsOn(line: Line, base: Spot): Promise<Spot[]> {
    const { evaluator, domain, effort, random } = this.searcher;
    const before = this.lines.get(line.element) ?? { needed: 0, spent: 0, unresolved: 1 };
    // A line that has outrun the usual sweep gets one long one, to learn what it takes.
    const isLong = before.unresolved > toleratedUnresolved && before.needed <= effort.mostRugged / usualSweeps;
    const most = effort.mostRugged / (isLong ? longSweeps : usualSweeps);
    const swept = await sweep(evaluator, domain.layout, base, line, { least: effort.probe, most }, random);
    this.lines.set(line.element, {
      needed: Math.max(before.needed, swept.points),
      spent: before.spent + swept.points,
      unresolved: swept.points > before.needed ? swept.unresolved : before.unresolved,
    });
    if (swept.maxima < ruggedMaxima) return swept.maxima > 1 ? swept.crests(3) : [];
    // With the wrong phase, the right period shows as a trough.
    return this.vary([...swept.crests(crestsClimbed), ...swept.troughs(troughsClimbed)], line.element);
  }

  /** For each spot, the best of it and of copies in which some other coordinates are drawn afresh. */
  private async vary(spots: Spot[], element: number): Promise<Spot[]> {
    const { evaluator, region, random, domain } = this.searcher;
    const { dimension, slots } = domain.layout;
    const slot = slots.findLast(({ offset }) => offset <= element) as (typeof slots)[number];
    const isHeld = (axis: number): boolean =>
      slot.ordered
        ? axis >= slot.coordinate && axis < slot.coordinate + slot.size
        : axis === slot.coordinate + element - slot.offset;
    const states = region.draw(spots.length * variations).map((drawn, at) => {
      const axis = at % dimension;
      const redrawn = !isHeld(axis) && random.uniform() < 1.5 / dimension;
      return redrawn ? drawn : spots[Math.floor(at / dimension / variations)].point[axis];
    });
    const copies = await evaluator.evaluate(states);
    return spots.map((spot, k) => {
      const [best] = highest(variations, 1, (n) => copies.logDensities[k * variations + n]);
      return copies.logDensities[k * variations + best] > spot.logDensity
        ? spotAt(copies, k * variations + best)
        : spot;
    });
  }
}
