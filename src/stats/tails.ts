import type { SummaryRow } from "../results.js";
import { paretoShape } from "./pareto.js";

/** A tail of this Pareto shape has no fourth moment, and at twice this no variance. Estimates of it are good to 0.1. */
const heavyShape = 0.25;
/** Under such a tail one draw makes up at least this share of the variance, and lies at least this many sds out. */
const dominant = 0.01;
const farOut = 6;
/** No distribution with light tails has an sd this many times the span of its middle 90%. */
const wideSd = 1.5;

/** Whether the draws' tails are so heavy that their variance, and so the error of their mean, cannot be trusted. */
export function hasHeavyTail(
  draws: Float64Array,
  { sd, q05, q50, q95, period }: Pick<SummaryRow, "period" | "sd" | "q05" | "q50" | "q95">,
): boolean {
  if (period || !(q95 > q05 && sd < Infinity)) return false;
  let farthest = 0;
  for (let i = 0; i < draws.length; i++) if (Math.abs(draws[i] - q50) > farthest) farthest = Math.abs(draws[i] - q50);
  if (farthest / sd < Math.max(Math.sqrt(dominant * draws.length), farOut)) return false;
  return sd > wideSd * (q95 - q05) || paretoShape(draws.map((draw) => Math.log(Math.abs(draw - q50)))) > heavyShape;
}
