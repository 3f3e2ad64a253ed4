import type { Layout } from "../model/layout.js";
import { toValues } from "../model/space.js";
import type { Points } from "./domain.js";

/** No log density that a model means as a number lies below this. */
const bottom = -1e100;
/** A floor lies at least this low, and is looked for among this many points. */
const highestFloor = -9999;
const mostExamined = 2000;

/**
 * Finds a model's way of saying "impossible" with a number, such as −1e300 or −999999: a very low, round value that it
 * returns at more than one point. Left alone, that would be a level plain for climbs to stall on, with infinite mass.
 */
export class Floor {
  value?: number;
  private readonly seen = new Set<number>();
  private examined = 0;

  private readonly values: Float64Array;

  constructor(private readonly layout: Layout) {
    this.values = new Float64Array(layout.names.length);
  }

  /** Turns the floor, and NaN, into -Infinity. */
  apply(points: Points): void {
    if (this.value === undefined) this.look(points);
    const { logDensities } = points;
    const { value = bottom } = this;
    // The Jacobian has been added to it.
    const margin = 50 * this.layout.dimension + 1e-6 * -value;
    for (let n = 0; n < logDensities.length; n++) {
      if (!(logDensities[n] > bottom) || Math.abs(logDensities[n] - value) < margin) logDensities[n] = -Infinity;
    }
  }

  private look({ states, logDensities }: Points): void {
    const { layout } = this;
    for (let n = 0; n < logDensities.length && this.examined < mostExamined; n++, this.examined++) {
      if (!(logDensities[n] < highestFloor / 2 && logDensities[n] > -Infinity)) continue;
      const own = logDensities[n] - toValues(layout, "unconstrained", states, n * layout.dimension, this.values);
      const round = own === -Number.MAX_VALUE ? own : Number(own.toPrecision(2));
      // Nines are one short of a round number, and a prior may have been added to a floor that dwarfs it.
      const isRound = [0, 1].some((short) => Math.abs(own - round - short) <= (own < -1e8 ? 1e-6 : 1e-12) * -own);
      if (!isRound || round > highestFloor) continue;
      if (this.seen.has(round)) this.value = own < -1e8 ? round : Math.round(own);
      this.seen.add(round);
    }
  }
}
