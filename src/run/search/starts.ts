import type { RandomSource } from "../../math/random.js";
import type { Layout, Slot } from "../../model/layout.js";
import { toState } from "../../model/space.js";

/**
 * An unconstrained state to search from. A parameter with a hint or two bounds is uniform between them. Any other is
 * spread about the origin, as far as `reach` times its unit.
 */
export function drawSearchPoint(layout: Layout, random: RandomSource, reach: number): Float64Array {
  const values = layout.slots.flatMap((slot) => drawValues(slot, random, reach));
  const state = new Float64Array(layout.dimension);
  toState(layout, "unconstrained", values, state);
  return state;
}

function drawValues(slot: Slot, random: RandomSource, reach: number): number[] {
  const values: number[] = [];
  for (let i = 0; i < slot.size; i++) values.push(drawValue(slot, random, reach));
  if (slot.ordered) return values.sort((a, b) => a - b);
  if (!slot.simplex) return values;
  const total = values.reduce((sum, value) => sum + value);
  return values.map((value) => value / total);
}

function drawValue({ lower, upper, search, simplex }: Slot, random: RandomSource, reach: number): number {
  if (simplex) return -Math.log(random.uniform());
  const from = Math.max(lower, search?.[0] ?? -Infinity);
  const to = Math.min(upper, search?.[1] ?? Infinity);
  if (Number.isFinite(to - from)) return from + (to - from) * random.uniform();
  if (lower === -Infinity && upper === Infinity) return reach * 2 * random.normal();
  const bound = lower > -Infinity ? lower : upper;
  const distance = Math.max(reach, 1e-6 * Math.abs(bound)) * Math.exp(random.normal());
  return lower > -Infinity ? lower + distance : upper - distance;
}

/** Whether any parameter lacks both a hint and a bound, so that nothing says where its modes lie. */
export function isOpenEnded({ slots }: Layout): boolean {
  return slots.some(({ lower, upper, search }) => !search && !Number.isFinite(upper - lower));
}
