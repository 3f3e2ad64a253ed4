import { formatCount, formatNumber } from "../io/format.js";
import type { ExperimentPoint, ExperimentResult } from "../results.js";
import { type Chart, chart } from "./chart.js";
import type { Point, Series } from "./marks.js";

export interface Run {
  label: string;
  points: readonly Pick<ExperimentPoint, "iteration" | "distance" | "acceptance">[];
  noiseFloor?: number | null;
}

/** The distance of each run from the target, with its noise floor. `changes` replace parts of the chart. */
export function distanceChart(runs: readonly Run[], changes: Partial<Chart> = {}): string {
  const floors = new Map<number, string[]>();
  for (const { noiseFloor, label } of runs) {
    if (typeof noiseFloor === "number") floors.set(noiseFloor, [...(floors.get(noiseFloor) ?? []), label]);
  }
  const series = runs.map((run) => seriesOf(run, "distance"));
  // A log axis has no place for a perfect match, which a few chains can hit.
  const log = series.every(({ points }) => points.every(([, distance]) => distance !== 0));
  return chart({
    title: "Distance from the target",
    x: { label: "iteration", integer: true },
    y: { label: log ? "distance (log scale)" : "distance", log },
    series,
    rules: [...floors].map(([y, labels]) => ({
      y,
      label: `noise floor ${formatNumber(y, 2)}${floors.size > 1 ? ` (${labels.join(", ")})` : ""}`,
    })),
    ...changes,
  });
}

export function acceptanceChart(runs: readonly Run[], changes: Partial<Chart> = {}): string {
  const series = runs.map((run) => seriesOf(run, "acceptance"));
  const highest = series.flatMap(({ points }) => points).reduce((most, [, rate]) => Math.max(most, rate || 0), 0);
  return chart({
    title: "Acceptance since the start",
    x: { label: "iteration", integer: true },
    y: { label: "acceptance rate", domain: [0, Math.min(1, 1.1 * highest) || 1] },
    series,
    ...changes,
  });
}

function seriesOf({ label, points }: Run, measure: "distance" | "acceptance"): Series {
  return { label, points: points.map((point): Point => [point.iteration, point[measure] ?? NaN]) };
}

/** The share of chains in each region at the last batch, beside the region's probability. */
export function countsChart({ points, probabilities, chains }: ExperimentResult): string {
  const { counts = [], iteration = 0 } = points.at(-1) ?? {};
  return chart({
    title: `Chains by region at iteration ${formatCount(iteration)}`,
    x: { label: "region", integer: true, domain: [-0.7, probabilities.length - 0.3] },
    y: { label: "share" },
    series: [
      { label: "share of chains", style: "bars", points: counts.map((count, region) => [region, count / chains]) },
      {
        label: "probability",
        style: "dots",
        points: probabilities.map((probability, region) => [region, probability]),
      },
    ],
  });
}
