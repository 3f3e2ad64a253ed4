import { wrapAround } from "../math/circle.js";
import type { Layout } from "../model/layout.js";
import { settle } from "../model/settle.js";
import { toValues } from "../model/space.js";
import type { SummaryRow } from "../results.js";
import { biasFrom, type MassPoints, totalShare } from "../warm-up/audit/missed-mass.js";
import type { Derived } from "./derived.js";
import type { Table } from "./tabulate.js";
import { hasHeavyTail } from "./tails.js";

/** What the mass that the draws are likely to have missed would have changed. */
export interface Shortfall {
  mass: number;
  /** For each row of the summary, the shift in its mean. */
  shifts: number[];
  /** The greatest change to a mean or an sd, in sds, or to log Z; and what it is a change to. */
  harm: number;
  worst: string;
}

export function shortfallOf(
  missed: MassPoints,
  layout: Layout,
  table: Table,
  summary: SummaryRow[],
  derived?: Derived,
): Shortfall {
  const rows = Array.from(missed.shares, (_, n) => {
    const values = new Float64Array(layout.names.length);
    toValues(layout, "unconstrained", missed.states, n * layout.dimension, values);
    return [...settle(layout, values), ...derivedAt(values, derived)];
  });
  const mass = totalShare(missed);
  const shortfall: Shortfall = { mass, shifts: [], harm: mass, worst: "log Z" };
  summary.forEach((row, i) => {
    const bias = biasFrom(
      missed.shares,
      rows.map((values) => (row.period ? wrapAround(values[i], row.mean, row.period) : values[i])),
      row.mean,
      row.sd,
    );
    shortfall.shifts.push(bias.mean * row.sd || 0);
    const harm = Math.max(bias.mean, bias.sd);
    // The moments of a heavy tail are disowned by a warning of their own.
    if (harm > shortfall.harm && !hasHeavyTail(table, i, row))
      Object.assign(shortfall, { harm, worst: `the mean or sd of ${row.name}` });
  });
  return shortfall;
}

/** These are far-out points that no draw has been at, so `derived` is not held to working there. */
function derivedAt(values: Float64Array, derived?: Derived): number[] {
  try {
    derived?.evaluate(values);
    return [...(derived?.values ?? [])];
  } catch {
    return [];
  }
}
