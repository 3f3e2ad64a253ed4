import { experiment } from "../../dist/node/index.js";
import { judgeDraws, posteriors } from "../problems/posteriors.js";

/** The independent sampler on Example 4. It starts from exact draws, so it is charged for no warm-up. */
export default async function run({ chains, iterations }) {
  const trace = Array.from({ length: chains }, (_, chain) => chain);
  const options = { sampler: "independent", engine: "cpu", threads: 1, start: "exact", chains, iterations, trace };
  const { traces, names, evaluations, seconds, engine } = await experiment("inverse", {
    ...options,
    batch: iterations,
  });
  const draws = Object.fromEntries(
    names.map((name) => [name, Float64Array.from(traces.flatMap(({ values }) => values[name]))]),
  );
  return {
    ...judgeDraws(posteriors.inverse, draws, chains),
    evaluations,
    seconds: seconds.total,
    adapter: engine.adapter,
  };
}
