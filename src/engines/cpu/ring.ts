import type { HistoryRing } from "../../proposals/proposal.js";

/** The history rings of many chains, seen one chain at a time. */
export class Rings implements HistoryRing {
  length = 0;
  newest = 0;
  /** How many points have ever joined this chain's history. */
  count = 0;
  readonly chainSize: number;
  private start = 0;

  constructor(
    private readonly values: Float64Array,
    private readonly slots: number,
    private readonly dimension: number,
  ) {
    this.chainSize = slots * (dimension + 1);
  }

  enter(chain: number, count: number): void {
    this.start = chain * this.chainSize;
    this.count = count;
    this.length = Math.min(count, this.slots);
    this.newest = this.slots === 0 ? 0 : ((count + this.slots - 1) % this.slots) | 0;
  }

  add(point: Float64Array, logDensity: number): void {
    const { values, slots, dimension } = this;
    this.count++;
    if (slots === 0) return;
    this.newest = this.newest + 1 === slots ? 0 : this.newest + 1;
    if (this.length < slots) this.length++;
    const at = this.start + this.newest * (dimension + 1);
    for (let i = 0; i < dimension; i++) values[at + i] = point[i];
    values[at + dimension] = logDensity;
  }

  coordinate(slot: number, axis: number): number {
    return this.values[this.start + slot * (this.dimension + 1) + axis];
  }

  logDensity(slot: number): number {
    return this.coordinate(slot, this.dimension);
  }
}
