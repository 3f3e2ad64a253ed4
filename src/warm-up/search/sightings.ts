import type { Arrival } from "./peak-list.js";

/** How many independent tries have ended at each peak, for the estimates of Good and Turing. */
export class Sightings {
  tries = 0;
  private readonly counts = new Map<Arrival, number>();

  /** One try, and every peak that it met. */
  add(arrivals: Iterable<Arrival>): void {
    this.tries++;
    for (const arrival of new Set(arrivals)) if (arrival !== undefined) this.counts.set(arrival, this.of(arrival) + 1);
  }

  of(arrival: Arrival): number {
    return this.counts.get(arrival) ?? 0;
  }

  get distinct(): number {
    return this.counts.size;
  }

  /** The chance that the next try ends at a new peak: the share of tries that ended at a peak seen only once. */
  get unseen(): number {
    return [...this.counts.values()].filter((count) => count === 1).length / Math.max(1, this.tries);
  }
}
