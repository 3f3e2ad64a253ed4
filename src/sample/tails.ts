import type { SummaryRow } from "../results.js";
import { paretoShape } from "../stats/pareto.js";
import type { Table } from "./tabulate.js";

/** A tail of this Pareto shape has no fourth moment, and at twice this no variance. Estimates of it are good to 0.1. */
const heavyShape = 0.25;
/** Under such a tail one draw makes up at least this share of the variance, and lies at least this many sds out. */
const dominant = 0.01;
const farOut = 6;
/** No distribution with light tails has an sd this many times the span of its middle 90%. */
const wideSd = 1.5;

/**
 * Whether a variable's tails are so heavy that its variance, and so the error of its mean, cannot be trusted. Each draw is
 * measured from its own mode, since a light mode far away is no tail.
 */
export function hasHeavyTail({ columns, modes, modeOfDraw }: Table, column: number, row: SummaryRow): boolean {
  const { name, sd, q05, q50, q95, period } = row;
  if (period || !(q95 > q05 && sd < Infinity)) return false;
  const draws = columns[column];
  const centres = modes.length > 1 ? modes.map(({ mean }) => mean[name]) : [q50];
  const distance = (draw: number): number => Math.abs(draws[draw] - centres[modeOfDraw[draw]]);
  let farthest = 0;
  for (let draw = 0; draw < draws.length; draw++) if (distance(draw) > farthest) farthest = distance(draw);
  if (farthest / sd < Math.max(Math.sqrt(dominant * draws.length), farOut)) return false;
  return sd > wideSd * (q95 - q05) || paretoShape(draws.map((_, draw) => Math.log(distance(draw)))) > heavyShape;
}
