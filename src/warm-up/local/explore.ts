import { InputError } from "../../errors.js";
import type { Random } from "../../math/random.js";
import { toState, toValues } from "../../model/space.js";
import { type FrameShape, ModeFrame } from "../../proposals/local/frame.js";
import type { Domain, Spot } from "../domain.js";
import { type Task, together } from "../evaluator.js";
import { otherHills } from "../search/hyperparameters.js";
import type { SearchReport } from "../search/search.js";
import type { Searcher } from "../search/searcher.js";
import { Sightings } from "../search/sightings.js";
import { type Exchangeable, exchangeableAt, imagesOf } from "../search/symmetry.js";
import { drawDepth, noValleyBetween, type Rise, ridgeBetween } from "../search/valleys.js";
import { ascend } from "./ascent.js";
import { diagonalFrame, estimateFrame, type Sample } from "./metric.js";
import { normalStepSize, StepSize, sampleAt, Walker } from "./walker.js";

/** Where a walker has settled: its last draw, and a frame for what it saw there. */
export interface Settled {
  at: Sample;
  frame: FrameShape;
  middle: Spot;
  /** A rough log mass: the draws' mean log density plus the frame's entropy. */
  logMass: number;
}

/** Walkers that share a mode, heaviest first. */
export type Cluster = Settled[];

/** A walker's diagonal frame is renewed after windows of these lengths; the last repeats while the density is rising. */
const windows = [4, 6, 10, 16];
const mostWindows = 16;
const mostSteps = 48;
/** A density that proves to have several modes may have more, so it gets this many waves of ascents from random starts. */
const scoutingWaves = 32;
/** Modes that local steps can jump between. */
export const mostModes = 8;
/** Trajectories cross a valley that is less deep than this, in logs. */
export const leastValley = 4;

/** A mode this far below the heaviest in rough log mass is dropped. The estimate worsens with the dimension. */
export const negligibleGap = (dimension: number): number => 15 + 0.15 * dimension;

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
    const likely = spots.filter(({ logDensity }) => logDensity > middle.logDensity - dimension - 30);
    for (const spot of likely.sort((a, b) => b.logDensity - a.logDensity)) {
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
    for (const arrival of await send(await drawStarts(searcher, effort.walkers, suspicion))) sightings.add([arrival]);
    for (const { point } of isFirstWave ? await otherHills(searcher, weighty()[0][0].at) : []) {
      for (const arrival of await send([await evaluator.run(sampleAt(point))])) followed.add(arrival);
    }
    await mirrorAll();
  } while (!isSettled() && canGoOn());

  for (let wave = 0; wave < scoutingWaves && weighty().length > 1 && canGoOn(); wave++) {
    const [{ frame, middle }] = weighty()[wave % weighty().length];
    const starts = await drawStarts(searcher, effort.walkers, suspicion);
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

/** In many dimensions random points are all much alike, so in half of them each parameter's elements share one value. */
async function drawStarts(
  { evaluator, region, domain, random }: Searcher,
  count: number,
  suspicion?: string,
): Promise<Sample[]> {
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
  if (starts.length > 0) return starts;
  const mend = "Check the model, or say where it is possible with bounds or a search hint.";
  throw new InputError(
    `No start with a finite log density and gradient was found in ${evaluator.used} tries. ${suspicion ?? mend}`,
  );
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

/** A cluster for each point, of a walker that has settled from it. */
export function* settleFrom(domain: Domain, points: Float64Array[], random: Random): Task<Cluster[]> {
  const starts = yield* together(points.map(sampleAt));
  return (yield* together(starts.map((start) => settle(domain, start, random)))).map((settled) => [settled]);
}

/** Walks from a start until the density stops rising. */
function* settle(domain: Domain, start: Sample, random: Random): Task<Settled> {
  const dimension = start.point.length;
  const scale = start.gradient.map((slope, i) =>
    Math.min(domain.axes[i].unit, Math.sqrt(domain.axes[i].unit / Math.abs(slope))),
  );
  const walker = new Walker(domain, start, diagonalFrame(start.point, scale), random);
  const size = new StepSize(normalStepSize(dimension) / 2, 0.7);
  let level = -Infinity;
  for (let window = 0; window < mostWindows; window++) {
    const samples = [walker.at];
    while (samples.length <= windows[Math.min(window, windows.length - 1)]) {
      size.update((yield* walker.fly({ size: size.value, mostSteps, turns: true })).acceptance);
      samples.push(walker.at);
    }
    walker.frame = new ModeFrame(estimateFrame(samples, walker.frame.shape));
    size.restart(Math.sqrt((size.value * normalStepSize(dimension)) / 2));
    const before = level;
    level = samples.reduce((sum, { logDensity }) => sum + logDensity, 0) / samples.length;
    if (window >= windows.length - 1 && level < before + Math.sqrt(dimension)) break;
  }
  const { at, frame } = walker;
  const middle = yield* middleOf(frame.shape, at);
  return { at, frame: frame.shape, middle, logMass: level - frame.logDensityAt(dimension) };
}

const risingIn =
  (domain: Domain, frame: FrameShape): Rise =>
  (point, highEnough) =>
    ascend(domain, new ModeFrame(frame), point, { highEnough });

/** A frame's centre, or else a draw if that is higher. The centre of a shell or a banana lies in a valley. */
export function* middleOf({ center }: FrameShape, draw: Spot): Task<Spot> {
  const [logDensity] = yield [center];
  return logDensity > draw.logDensity ? { point: center, logDensity } : draw;
}

/** The first cluster that a spot can reach without going much lower than a draw lies below its mode's middle, or -1. */
export function* clusterOf(domain: Domain, spot: Spot, clusters: Pick<Settled, "middle" | "frame">[][]): Task<number> {
  const depth = drawDepth(spot.point.length);
  for (const [index, cluster] of clusters.entries()) {
    for (const { middle } of cluster.slice(0, 3)) if (yield* noValleyBetween(middle, spot, depth)) return index;
  }
  for (const [index, [{ middle, frame }]] of clusters.entries()) {
    if (yield* ridgeBetween(middle, spot, depth, risingIn(domain, frame))) return index;
  }
  return -1;
}
