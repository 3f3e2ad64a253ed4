import { expect, it } from "vitest";
import { experiment } from "../../dist/node/index.js";
import { describeEngines } from "../support/gpu.js";

// From an independent float64 implementation: its chains, then distance and acceptance at each mark, as it printed them.
const marks = [100, 300, 1000, 3000];
const reference = [
  ["thirteen-modes", "mode-list", 40_000, "0.53/0.100 0.34/0.076 0.25/0.061 0.10/0.071"],
  ["thirteen-modes", "independent", 40_000, "1.27/0.043 0.93/0.019 0.36/0.0075 0.07/0.0037"],
  ["thirteen-modes", "random-walk", 40_000, "1.10/0.056 0.69/0.024 0.30/0.011 0.22/0.0064"],
  ["spikes", "windows", 40_000, "0.38/0.104 0.02/0.082 0.015/0.072"],
  ["spikes", "independent", 40_000, "1.14/0.044 0.61/0.020 0.15/0.009"],
  ["spikes", "random-walk", 40_000, "0.73/0.33 0.60/0.18 0.60/0.125"],
  ["cauchy", "mode-list", 10_000, "0.31/0.81 0.28/0.84 0.21/0.85 0.11/0.56"],
  ["cauchy", "independent", 40_000, "0.29/0.85 0.28/0.84 0.27/0.83 0.25/0.82"],
  ["inverse", "surrogate", 4000, "noise/0.29 noise/0.305 noise/0.31"],
  ["inverse", "independent", 4000, "noise/0.05 noise/0.031 noise/0.024"],
];

const rounding = (text) => 0.5 * 10 ** -(text.split(".")[1]?.length ?? Infinity);

/** The figures that lie more than four standard errors from the reference's. */
async function misses([name, sampler, theirChains, figures], settings) {
  const cells = figures.split(" ").map((cell) => cell.split("/"));
  const trace = [...Array(200).keys()];
  const result = await experiment(name, {
    sampler,
    iterations: marks[cells.length - 1],
    seed: "table",
    trace,
    ...settings,
  });
  const root = Math.sqrt(1 / result.chains + 1 / theirChains);
  return cells.flatMap(([distance, acceptance], column) => {
    const mark = marks[column];
    const point = result.points.find(({ iteration }) => iteration === mark);
    const rates = result.traces.map(({ values }) => new Set(values[result.names[0]].slice(0, mark)).size / mark);
    const spread = Math.sqrt(rates.reduce((sum, rate) => sum + (rate - point.acceptance) ** 2, 0) / rates.length);
    // One chain moves the distance by about 1/chains. Fewer chains also raise it, by at most the noise floor.
    const excess = point.distance - (Number(distance) || 0);
    const allowed = 4 * root + rounding(distance);
    return [
      ...(excess < -allowed || excess > allowed + result.noiseFloor ? [`distance ${point.distance} at ${mark}`] : []),
      ...(Math.abs(point.acceptance - acceptance) > 4 * spread * root + rounding(acceptance)
        ? [`acceptance ${point.acceptance} at ${mark}`]
        : []),
    ];
  });
}

describeEngines("the reference figures", (engine) => {
  const chainsFor = (name, sampler) =>
    sampler === "surrogate" || (name === "cauchy" && sampler === "mode-list") ? 1000 : engine === "gpu" ? 20_000 : 4000;

  it.each(reference)("come out for %s with %s", async (...row) => {
    expect(await misses(row, { engine, chains: chainsFor(row[0], row[1]) })).toEqual([]);
  });

  it("do not come out with a wrong constant", async () => {
    expect(await misses(reference[3], { engine, chains: 4000, options: { share: 0.3 } })).not.toEqual([]);
  });
});
