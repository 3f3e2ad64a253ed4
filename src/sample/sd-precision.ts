import type { SummaryRow } from "../results.js";
import type { Weighed } from "./far-modes.js";
import type { Table } from "./tabulate.js";
import { hasHeavyTail } from "./tails.js";

/** An sd that rests on a few far draws, which the bulk ESS cannot show. */
export interface LooseSd {
  name: string;
  /** Its standard error, as a share of it. */
  error: number;
  /** How many times as long the chains would have to run. */
  times: number;
}

/** The error that is aimed for: a little over twice a normal's at this ESS, and never finer than 2.5%. */
const toleratedError = (ess: number): number => Math.max(0.025, 1.6 / Math.sqrt(ess));

/** The least precise sd, if it falls short. Under a heavy tail no run is long enough, unless a far mode is its cause. */
export function loosestSd({ summary, columns, underdrawn }: Weighed, table: Table, ess: number): LooseSd | undefined {
  const tolerated = toleratedError(ess);
  const errors = [
    ...summary
      .map((row, i) => ({ row: i, error: errorOfSd(columns[i], row) }))
      .filter(
        ({ row, error }) => error > tolerated && (table.modes.length > 1 || !hasHeavyTail(table, row, summary[row])),
      ),
    ...underdrawn.map(({ row, mass, addedVariance }) => ({
      row,
      error: addedVariance / (1 + addedVariance) / (2 * Math.sqrt(mass * summary[row].essBulk)),
    })),
  ];
  const [worst] = errors.filter(({ error }) => error > tolerated).sort((a, b) => b.error - a.error);
  return worst && { name: summary[worst.row].name, error: worst.error, times: (worst.error / tolerated) ** 2 };
}

/** By the delta method, from the kurtosis. */
function errorOfSd(draws: Float64Array, { mean, sd, mcse, essBulk, period }: SummaryRow): number {
  if (period) return 0;
  let sum = 0;
  for (let n = 0; n < draws.length; n++) {
    const square = ((draws[n] - mean) / sd) ** 2;
    sum += square * square;
  }
  return 0.5 * Math.sqrt((sum / draws.length - 1) / Math.min(essBulk, (sd / mcse) ** 2));
}
