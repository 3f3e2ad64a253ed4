import { InputError } from "../../errors.js";
import type { Spot } from "../domain.js";
import { together } from "../evaluator.js";
import { otherHills } from "../search/hyperparameters.js";
import type { SearchReport } from "../search/search.js";
import { nearlyAsHighAs, type Searcher } from "../search/searcher.js";
import { Sightings } from "../search/sightings.js";
import { type Exchangeable, exchangeableAt, imagesOf } from "../search/symmetry.js";
import { type Cluster, clusterOf, negligibleGap, risingIn, settle } from "./clusters.js";
import type { Sample } from "./metric.js";
import { drawStarts } from "./random-starts.js";
import { sampleAt } from "./walker.js";

/** A density that proves to have several modes may have more, so it gets this many waves of ascents from random starts. */
const scoutingWaves = 32;
/** Modes that local steps can jump between. */
export const mostModes = 8;
/** Trajectories cross a valley that is less deep than this, in logs. */
export const leastValley = 4;

/**
 * Multistart for many dimensions, where a peak may lie down a funnel and far from any mass. Hamiltonian walkers take the
 * place of climbs, and those with no valley between them share a mode. Waves go on until the weighty modes have each
 * been reached twice.
 */
export async function exploreModes(
  searcher: Searcher,
  { suspicion, onPeaks }: { suspicion?: string; onPeaks?(peaks: Spot[]): void },
): Promise<{ modes: Cluster[]; search: SearchReport; exchangeable?: Exchangeable }> {
  const { evaluator, domain, effort, random } = searcher;
  const { dimension } = evaluator;
  const clusters: Cluster[] = [];
  const sightings = new Sightings();
  const weighty = (): Cluster[] => {
    const heaviest = Math.max(...clusters.map(([{ logMass }]) => logMass));
    return clusters
      .filter(([{ logMass }]) => logMass > heaviest - negligibleGap(dimension))
      .sort(([a], [b]) => b.logMass - a.logMass);
  };
  const send = async (starts: Sample[]): Promise<number[]> => {
    const settled = await evaluator.run(together(starts.map((start) => settle(domain, start, random))));
    const arrivals: number[] = [];
    for (const walker of settled.sort((a, b) => b.logMass - a.logMass)) {
      const known = await evaluator.run(clusterOf(domain, walker.middle, clusters));
      const index = known < 0 ? clusters.push([]) - 1 : known;
      clusters[index].push(walker);
      clusters[index].sort((a, b) => b.logMass - a.logMass);
      arrivals.push(index);
    }
    onPeaks?.(weighty().map(([{ middle }]) => middle));
    return arrivals;
  };
  /** The modes that were reached from others or by ascents, and so need no second sighting. */
  const followed = new Set<number>();
  const mirrored = new Set<Cluster>();
  const isSettled = (): boolean =>
    weighty().every(
      (cluster) => followed.has(clusters.indexOf(cluster)) || sightings.of(clusters.indexOf(cluster)) > 1,
    );
  const canGoOn = (): boolean => weighty().length <= mostModes && evaluator.used < effort.smoothBudget;
  /** Sends a walker from each spot that is nearly as high as a mode's middle, and in no known cluster. */
  const follow = async (spots: Spot[], middle: Spot): Promise<void> => {
    for (const spot of nearlyAsHighAs(middle, spots).sort((a, b) => b.logDensity - a.logDensity)) {
      if (clusters.length > 4 * mostModes || (await evaluator.run(clusterOf(domain, spot, clusters))) >= 0) continue;
      for (const arrival of await send([await evaluator.run(sampleAt(spot.point))])) followed.add(arrival);
    }
  };
  const mirrorAll = async (): Promise<void> => {
    for (
      let next = weighty().find((cluster) => !mirrored.has(cluster));
      next && weighty().length <= mostModes;
      next = weighty().find((cluster) => !mirrored.has(cluster))
    ) {
      mirrored.add(next);
      const [{ middle }] = next;
      await follow(await searcher.evaluate(imagesOf(domain.layout, middle.point)), middle);
    }
  };

  do {
    const isFirstWave = clusters.length === 0;
    for (const arrival of await send(await drawStarts(searcher, effort.walkers))) sightings.add([arrival]);
    if (clusters.length === 0) {
      const mend = "Check the model, or say where it is possible with bounds or a search hint.";
      throw new InputError(
        `No start with a finite log density and gradient was found in ${evaluator.used} tries. ${suspicion ?? mend}`,
      );
    }
    for (const { point } of isFirstWave ? await otherHills(searcher, weighty()[0][0].at) : []) {
      for (const arrival of await send([await evaluator.run(sampleAt(point))])) followed.add(arrival);
    }
    await mirrorAll();
  } while (!isSettled() && canGoOn());

  for (let wave = 0; wave < scoutingWaves && weighty().length > 1 && canGoOn(); wave++) {
    const [{ frame, middle }] = weighty()[wave % weighty().length];
    const starts = await drawStarts(searcher, effort.walkers);
    const tops = await evaluator.run(
      together(starts.map(({ point }) => risingIn(domain, frame)(point, middle.logDensity))),
    );
    await follow(
      tops.filter((top) => top !== undefined),
      middle,
    );
    await mirrorAll();
  }

  const modes = weighty();
  const overflowed = modes.length > mostModes;
  const counts = { climbs: clusters.flat().length, peaks: clusters.length, unseen: sightings.unseen, screened: 0 };
  const [[{ middle, frame }]] = modes;
  const exchangeable =
    modes.length > 1 ? await evaluator.run(exchangeableAt(domain, middle, risingIn(domain, frame))) : undefined;
  return {
    exchangeable,
    modes: modes.slice(0, mostModes),
    search: { ...counts, settled: !overflowed && isSettled(), overflowed },
  };
}
