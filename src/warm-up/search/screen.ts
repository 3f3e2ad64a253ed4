import type { Mixture } from "../../proposals/mixture.js";
import { highest } from "../../stats/highest.js";
import { type Points, type Spot, spotAt } from "../domain.js";
import type { Evaluator } from "../evaluator.js";
import type { PeakList } from "./peak-list.js";
import type { Peak } from "./shape.js";

/** How far toward its peak a point is moved to see the slope. */
const nudge = 0.01;
/** A point stands out if it is this far above the peaks' approximation, in log density. */
const standsOut = 3;
/** The steepness that is usual is judged from about this many points. */
const sampled = 500;
/** Room is made for this many times the points held, since memory that is never touched costs nothing. */
const spareRoom = 3;

/**
 * The hill–valley test on many points. From a point in a known basin the density rises toward that peak, at a rate that
 * is much the same for all. Those that break the pattern are worth a climb, so a small basin costs two evaluations a
 * point to find, and not a climb each.
 */
export class Screen {
  size = 0;
  private states: Float64Array = new Float64Array();
  private logDensities: Float64Array = new Float64Array();
  /** How far each point lies above the peaks' approximation, and what came of moving it toward a peak. */
  private excess: Float64Array = new Float64Array();
  private steepness: Float64Array = new Float64Array();
  /** That peak. A point that is impossible, or has been climbed from, has null. */
  private readonly toward: (Peak | undefined | null)[] = [];
  /** So many of the points have been held against this approximation. */
  private tested: { count: number; mixture?: Mixture } = { count: 0 };

  constructor(
    private readonly evaluator: Evaluator,
    private readonly list: PeakList,
  ) {}

  add({ states, logDensities }: Points): void {
    const { size, toward } = this;
    this.size += logDensities.length;
    if (this.size > this.logDensities.length) this.makeRoom(size, spareRoom * this.size);
    this.states.set(states, size * this.evaluator.dimension);
    this.logDensities.set(logDensities, size);
    for (let n = 0; n < logDensities.length; n++) toward.push(logDensities[n] > -Infinity ? undefined : null);
  }

  /** Up to about `wanted` points that the known peaks account for least. None is given twice. */
  async suspects(wanted: number): Promise<Spot[]> {
    await this.test();
    const { size, toward, excess, steepness, states, logDensities } = this;
    const { usual, leeway } = this.usualSteepness();
    const [standingOut, downhill, odd]: number[][] = [[], [], []];
    for (let n = 0; n < size; n++) {
      if (toward[n] === null) continue;
      if (excess[n] > standsOut) standingOut.push(n);
      if (steepness[n] < 0) downhill.push(n);
      if (Math.abs(steepness[n] - usual) > leeway) odd.push(n);
    }
    const best = (among: number[], scores: Float64Array): number[] =>
      highest(among.length, Math.ceil(wanted / 3), (k) => scores[among[k]]).map((k) => among[k]);
    const chosen = new Set([...best(standingOut, excess), ...best(downhill, logDensities), ...best(odd, logDensities)]);
    for (const n of chosen) toward[n] = null;
    return [...chosen].map((n) => spotAt({ states, logDensities }, n));
  }

  private makeRoom(held: number, room: number): void {
    const widened = (old: Float64Array, width = 1): Float64Array => {
      const wider = new Float64Array(room * width);
      wider.set(old.subarray(0, held * width));
      return wider;
    };
    this.states = widened(this.states, this.evaluator.dimension);
    this.logDensities = widened(this.logDensities);
    this.excess = widened(this.excess);
    this.steepness = widened(this.steepness);
  }

  private usualSteepness(): { usual: number; leeway: number } {
    const { size, toward, steepness } = this;
    const stride = Math.ceil(size / sampled);
    const sample = Float64Array.from({ length: size / stride }, (_, n) =>
      toward[n * stride] === null ? Number.NaN : steepness[n * stride],
    )
      .filter(Number.isFinite)
      .sort();
    const [low, usual, high] = [0.1, 0.5, 0.9].map((p) => sample[Math.floor(p * sample.length)]);
    return { usual, leeway: 0.1 + 2 * (high - low) };
  }

  /** Tests each point that is new, or whose nearest peak has changed. */
  private async test(): Promise<void> {
    const { evaluator, toward, steepness, states, logDensities } = this;
    const { dimension } = evaluator;
    const stale = this.retarget();
    const nudged = new Float64Array(stale.length * dimension);
    for (let k = 0, to = 0; k < stale.length; k++) {
      const { point } = toward[stale[k]] as Peak;
      for (let i = 0, at = stale[k] * dimension; i < dimension; i++, at++)
        nudged[to++] = states[at] + nudge * (point[i] - states[at]);
    }
    const { logDensities: moved } = await evaluator.evaluate(nudged);
    for (let k = 0; k < stale.length; k++) {
      const n = stale[k];
      // The slope over the depth below the peak: 2 for a normal, near 1 for heavier tails, below 0 in another basin.
      const depth = Math.abs((toward[n] as Peak).logDensity - logDensities[n]);
      steepness[n] = (moved[k] - logDensities[n]) / (nudge * depth);
    }
  }

  /** Holds the points against today's peaks, and returns those that now have another to be moved toward. */
  private retarget(): number[] {
    const { size, toward, excess, steepness, states, logDensities, tested } = this;
    const { peaks, logTotal } = this.list;
    const mixture = this.list.mixture as Mixture;
    const stale: number[] = [];
    for (let n = mixture === tested.mixture ? tested.count : 0; n < size; n++) {
      if (toward[n] === null) continue;
      excess[n] = logDensities[n] - logTotal - mixture.logDensity(states, n * mixture.dimension);
      const peak = peaks[mixture.nearest()];
      // A point that led up to one peak still does, whichever is now nearer.
      if (peak === toward[n] || (steepness[n] > 1 && excess[n] < 0)) continue;
      toward[n] = peak;
      stale.push(n);
    }
    this.tested = { count: size, mixture };
    return stale;
  }
}
