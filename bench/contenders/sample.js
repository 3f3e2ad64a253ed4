import { sample } from "../../dist/node/index.js";
import { engineFigures } from "../problems/example-2.js";
import { judgeDraws, posteriors } from "../problems/posteriors.js";

function processorSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/**
 * The whole call is timed: finding the adapter, compiling, warm-up, sampling and diagnostics. With `oneCore` the clock
 * is the processor's, so that what V8 compiles and collects on other threads counts too.
 */
export default async function run({ problem, oneCore, ...options }) {
  const posterior = posteriors[problem];
  const clock = oneCore ? processorSeconds : () => performance.now() / 1000;
  const began = clock();
  const result = await sample(posterior.model, { ...options, ...(oneCore && { engine: "cpu", threads: 1 }) });
  const seconds = clock() - began;
  const memory = 1024 * process.resourceUsage().maxRSS;
  const { work, faults, means } = judgeDraws(posterior, result.draws, result.chains);
  if (!result.converged) faults.push(`it did not converge: ${result.warnings.join(" ")}`);
  const { evaluations, engine } = result;
  return {
    work,
    asked: options.ess,
    seconds,
    setup: result.seconds.setup,
    memory,
    evaluations,
    means,
    ...engineFigures(engine),
    faults,
  };
}
