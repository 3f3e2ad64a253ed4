import type { Random } from "../../math/random.js";
import { ModeFrame } from "../../proposals/local/frame.js";
import type { Domain } from "../domain.js";
import type { Effort } from "../effort.js";
import { type Task, together } from "../evaluator.js";
import { ascend } from "./ascent.js";
import { axisHills } from "./axis-hills.js";
import { basinsAround, leadTo } from "./basins.js";
import { clusterOf, middleOf, negligibleGap, type Settled, settleFrom } from "./clusters.js";
import { mostModes } from "./explore.js";
import type { Outset } from "./funnels.js";
import { blindHops } from "./hops.js";
import { type Lead, otherLayers } from "./layers.js";
import { checkNoLevelRidge } from "./level-ridge.js";
import { isOutside, liesApart } from "./overlap.js";
import { straysFrom } from "./strays.js";
import { sampleAt } from "./walker.js";
import { type AdaptedMode, adaptMetric } from "./windows.js";

/** The audit ends when this many of its leads have come to nothing. */
const mostFalseLeads = 3;
/** A border that more of the flights cross than this parts nothing. */
const mostStrayed = 0.1;

/**
 * A metric for each mode, heaviest first. Each is then audited for what trajectories would not reach from it: the basins
 * around it, walkers that stay away, its other layers, and hills along its axes. Those become modes in their turn, until
 * there are more than can be jumped between.
 */
export function* adaptModes(
  domain: Domain,
  { clusters, visited }: Outset,
  effort: Effort,
  random: Random,
): Task<{ modes: AdaptedMode[]; overflowed: boolean }> {
  const adapted = yield* together(clusters.map(([{ at, frame }]) => adaptMetric(domain, at, frame, effort, random)));
  const found = yield* distinct(domain, weighty(adapted));
  const basins = yield* basinsAround(domain, found, visited, effort, random);
  const topless = found.filter((mode) => basins.every(({ owners }) => !owners.has(mode)));
  const landings = yield* together(
    topless.map((mode) => blindHops(domain, mode, (2 * effort.walkers) / topless.length, random)),
  );
  let falseLeads = 0;
  const goesOn = (): boolean => found.length <= mostModes && falseLeads < mostFalseLeads;
  function* follow({ point, frame, isHome }: Lead): Task<AdaptedMode | undefined> {
    const start = yield* sampleAt(point);
    if (start.logDensity === -Infinity) return undefined;
    const mode = yield* adaptMetric(domain, start, frame, effort, random, isHome);
    const isNew = isHome ? mode.strayed < mostStrayed : liesApartFrom(found, mode);
    if (isNew && weighty([...found, mode]).includes(mode)) found.push(mode);
    else falseLeads++;
    return isNew ? mode : undefined;
  }
  // A mode that straddles basins gives way to one for each, if they all prove apart.
  for (const mode of found.slice()) {
    const straddled = basins.filter(({ owners }) => owners.has(mode));
    if (straddled.length < 2) continue;
    const whole = found.slice();
    found.splice(found.indexOf(mode), 1);
    for (const basin of straddled) {
      if (yield* follow(yield* leadTo(basin, basins))) continue;
      found.splice(0, found.length, ...whole);
      break;
    }
  }
  for (const basin of basins) if (basin.owners.size === 0 && goesOn()) yield* follow(yield* leadTo(basin, basins));
  // A walker that stays away is better evidence than any lead so far, so those are not held against it.
  falseLeads = 0;
  const least = clusters[0][0].logMass - negligibleGap(domain.axes.length);
  for (const { point } of yield* straysFrom(domain, found, [...visited, ...landings.flat()], random)) {
    if (!goesOn()) break;
    const [[{ at, frame, logMass }]] = yield* settleFrom(domain, [point], random);
    if (logMass > least && (yield* straysFrom(domain, found, [at.point], random)).length > 0)
      yield* follow({ point: at.point, frame });
  }
  // A new layer would only lead back to the others.
  for (const hill of found.slice()) {
    const top = yield* ascend(domain, new ModeFrame(hill.full), hill.full.center);
    if (!top) continue;
    yield* checkNoLevelRidge(domain, hill, top);
    for (const lead of yield* otherLayers(domain, hill, top.point, random)) if (goesOn()) yield* follow(lead);
  }
  for (let next = 0; next < found.length && goesOn(); next++) {
    for (const hill of yield* axisHills(domain, found[next], effort.axisPoints, random)) {
      if (goesOn() && found.every(({ samples }) => isOutside([hill], samples)))
        yield* follow({ point: hill.point, frame: { ...found[next].frame, center: hill.point } });
    }
  }
  const modes = weighty(found);
  return { modes: modes.slice(0, mostModes), overflowed: found.length > mostModes };
}

const liesApartFrom = (known: AdaptedMode[], { samples }: AdaptedMode): boolean =>
  known.every((other) => liesApart(samples, other.samples, other.frame));

/** Heaviest first, less those that prove slight. */
function weighty(modes: AdaptedMode[]): AdaptedMode[] {
  const ranked = modes.toSorted((a, b) => b.logMass - a.logMass);
  return ranked.filter(({ logMass, frame }) => !(logMass < ranked[0].logMass - negligibleGap(frame.center.length)));
}

/** Less those that have drifted into an earlier one. */
function* distinct(domain: Domain, modes: AdaptedMode[]): Task<AdaptedMode[]> {
  const kept: AdaptedMode[] = [];
  const clusters: Pick<Settled, "middle" | "frame">[][] = [];
  for (const mode of modes) {
    const { frame, samples } = mode;
    const middle = yield* middleOf(frame, samples[samples.length - 1]);
    if (!liesApartFrom(kept, mode) || (yield* clusterOf(domain, middle, clusters)) >= 0) continue;
    kept.push(mode);
    clusters.push([{ middle, frame }]);
  }
  return kept;
}
