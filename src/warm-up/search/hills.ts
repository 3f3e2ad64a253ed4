import type { Task } from "../evaluator.js";
import type { Arrival } from "./peak-list.js";
import type { Peak } from "./shape.js";
import { drawDepth, noValleyBetween } from "./valleys.js";

/** A peak is held against this many earlier ones, heaviest first. */
const mostCompared = 4;
/** One that rises this far above another, in log density, is a find even with no valley between them. */
const mostRise = 1;

/**
 * Groups the facets of a stepped peak, and the ripples on a plain, into hills. There is no end to new ones, Laplace's
 * estimate counts much the same mass for each, and a fit that has one reaches the rest. So they are no finds.
 */
export class Hills {
  private readonly firstOnHill = new WeakMap<Peak, Peak>();

  /** `depth` is that of the deepest valley within a hill. By default it is as deep as draws usually go. */
  constructor(private readonly depth?: number) {}

  /** The peak that stands for an arrival's hill. */
  readonly of = (arrival: Arrival): Arrival =>
    typeof arrival === "object" ? (this.firstOnHill.get(arrival) ?? arrival) : arrival;

  /** Places those of the peaks that are new. Returns the ones that stand on no known hill. */
  *place(peaks: Peak[]): Task<Peak[]> {
    const { firstOnHill } = this;
    const finds: Peak[] = [];
    for (const peak of peaks.filter((each) => !firstOnHill.has(each))) {
      const known = peaks.filter((other) => firstOnHill.has(other) && peak.logDensity < other.logDensity + mostRise);
      let first: Peak | undefined;
      for (const other of known.slice(0, mostCompared)) {
        if (!first && (yield* noValleyBetween(other, peak, this.depth ?? drawDepth(peak.point.length))))
          first = firstOnHill.get(other);
      }
      firstOnHill.set(peak, first ?? peak);
      if (!first) finds.push(peak);
    }
    return finds;
  }
}
