import { sample } from "../../dist/node/index.js";
import { engineFigures } from "../problems/example-2.js";
import { judgeDraws, posteriors } from "../problems/posteriors.js";

/** The whole call is timed: finding the adapter, compiling, warm-up, sampling and diagnostics. */
export default async function run({ problem, ...options }) {
  const posterior = posteriors[problem];
  const began = performance.now();
  const result = await sample(posterior.model, options);
  const seconds = (performance.now() - began) / 1000;
  const memory = 1024 * process.resourceUsage().maxRSS;
  const { work, faults } = judgeDraws(posterior, result.draws, result.chains);
  if (!result.converged) faults.push(`it did not converge: ${result.warnings.join(" ")}`);
  const { evaluations, engine } = result;
  return { work, seconds, setup: result.seconds.setup, memory, evaluations, ...engineFigures(engine), faults };
}
