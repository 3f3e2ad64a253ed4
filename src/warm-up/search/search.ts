import { highest } from "../../stats/highest.js";
import { type Points, type Spot, spotAt, spotsOf } from "../domain.js";
import { firstStarts, multistart } from "./multistart.js";
import { measureNoise } from "./noise.js";
import { ruggedMaxima, searchRugged, searchShare } from "./restarts.js";
import type { Searcher } from "./searcher.js";
import { Sightings } from "./sightings.js";
import { type Line, pointsInSegment, sweep } from "./sweep.js";
import { adviceOnLabels, exchangeableAt } from "./symmetry.js";

/** How a search went. It is plain data, so a checkpoint can hold it. */
export interface SearchReport {
  /** Whether it ended because it had stopped finding things, and not for want of evaluations. */
  settled: boolean;
  climbs: number;
  /** The peaks that random climbs ended at, light ones too, and the chance that one more would end at a new one. */
  peaks: number;
  unseen: number;
  screened: number;
  /** Present if the density is rugged. */
  rugged?: {
    /** The elements along which it is, and those of them that were too rugged to resolve. */
    along: string[];
    unresolved: string[];
    /** Whole searches, those of them that found the heaviest peak, and the share of the mass that at most one found. */
    searches: number;
    agreeing: number;
    unseenMass: number;
  };
  /** There were more weighty peaks than can be listed. */
  overflowed: boolean;
  /** The elements along which the density is rugged, in more dimensions than can be swept. */
  tooRugged?: string[];
}

/** A probe may refine its line to this many times its first points, which is enough to count a dozen maxima. */
const probeRefinement = 4;
const longestProbed = 8;
/** Each copy of a mode takes about this many evaluations times the dimension squared. So few are always tried. */
const copyCost = 10;
const fewCopies = 24;

/** Exchangeable labels make more modes than can be afforded. */
export class TooManyCopies extends Error {}

/** Searches as hard as the density proves rugged. `known` are points that were paid for earlier. */
export async function searchModes(
  searcher: Searcher,
  { suspicion, known }: { suspicion?: string; known?: Points },
): Promise<SearchReport> {
  const { list, screen, domain } = searcher;
  const sightings = new Sightings();
  const starts = await firstStarts(searcher, suspicion);
  for (const arrival of await searcher.explore(starts)) sightings.add([arrival]);
  // A simulator is taken to be noisy until it proves smooth, since that makes climbs coarse.
  if (domain.jitter > 0 && !searcher.isHopeless) {
    domain.jitter = Math.min(
      domain.jitter,
      3 * (await searcher.evaluator.run(measureNoise(list.peaks[0]))) || domain.jitter,
    );
  }
  if (known) {
    screen.add(known);
    const best = highest(known.logDensities.length, 1, (n) => known.logDensities[n]);
    await searcher.follow(best.map((n) => spotAt(known, n)));
  }

  const exchangeable = searcher.isHopeless
    ? undefined
    : await searcher.evaluator.run(exchangeableAt(domain, list.peaks[0]));
  if (
    exchangeable &&
    exchangeable.copies * copyCost * domain.axes.length ** 2 > searcher.effort.smoothBudget &&
    exchangeable.copies > fewCopies
  ) {
    throw new TooManyCopies(
      `${adviceOnLabels(exchangeable)} There are ${exchangeable.copies} copies or more, too many to sample as they stand.`,
    );
  }
  let along = await probe(searcher, true);
  const probed = list.peaks[0];
  let settled = along.length === 0 && (await multistart(searcher, sightings));
  if (settled && list.peaks[0] !== probed) {
    const { finds } = list;
    along = await probe(searcher, false);
    settled = along.length === 0 && (list.finds === finds || (await multistart(searcher, sightings)));
  }
  const isNearLimit = searcher.evaluator.used > searchShare * searcher.evaluator.limit - searcher.effort.leastRugged;
  const rugged =
    settled || list.overflowed || searcher.isHopeless || isNearLimit ? undefined : await searchRugged(searcher);
  const named = (elements: number[]): string[] => elements.map((element) => domain.layout.names[element]);
  return {
    settled: rugged ? rugged.settled && rugged.unresolved.length === 0 : settled,
    climbs: list.climbs,
    peaks: Math.max(sightings.distinct, rugged?.sightings.distinct ?? 0, list.peaks.length),
    unseen: sightings.unseen,
    screened: screen.size,
    overflowed: list.overflowed,
    rugged: rugged && {
      along: named(along),
      unresolved: named(rugged.unresolved),
      searches: rugged.sightings.tries,
      agreeing: rugged.agreeing,
      unseenMass: rugged.unseenMass,
    },
  };
}

/** The elements along which the density is rugged through a spot. Those of long arrays are too many to try. */
export async function ruggedThrough(searcher: Searcher, base: Spot): Promise<string[]> {
  const { evaluator, domain, random, region } = searcher;
  const { names, slots } = domain.layout;
  region.learn([base.point]);
  const isShort = ({ element }: Line): boolean =>
    (slots.findLast(({ offset }) => offset <= element)?.size ?? 0) <= longestProbed;
  const rugged: string[] = [];
  for (const line of searcher.lines().filter(isShort)) {
    const { maxima } = await sweep(
      evaluator,
      domain.layout,
      base,
      line,
      { least: 3 * pointsInSegment, most: 12 * pointsInSegment },
      random,
    );
    if (maxima >= ruggedMaxima) rugged.push(names[line.element]);
  }
  return rugged;
}

/**
 * Runs a line along each element through the heaviest peak, and climbs from any other maximum on it. Returns the elements
 * along which the density is rugged. A peak may have switched off what wiggles, so a random point gets lines too.
 */
async function probe(searcher: Searcher, alsoAtRandom: boolean): Promise<number[]> {
  const { evaluator, domain, effort, random, list, region } = searcher;
  if (effort.probe < pointsInSegment || searcher.isHopeless) return [];
  const drawn = alsoAtRandom ? spotsOf(await evaluator.evaluate(region.draw(8))) : [];
  const bases: Spot[] = [list.peaks[0], ...drawn.sort((a, b) => b.logDensity - a.logDensity).slice(0, 1)];
  const rugged = new Set<number>();
  const starts: Spot[] = [];
  for (const base of bases) {
    for (const line of searcher.lines()) {
      const least = base === bases[0] ? effort.probe : effort.probe / 2;
      const swept = await sweep(
        evaluator,
        domain.layout,
        base,
        line,
        { least, most: probeRefinement * effort.probe },
        random,
      );
      if (swept.maxima >= ruggedMaxima) rugged.add(line.element);
      if (swept.maxima > 1 && base === bases[0]) starts.push(...swept.crests(3));
    }
  }
  await searcher.follow(starts, 2 * effort.wave);
  return [...rugged];
}
