import { neededEss } from "./checks.js";
import type { SampleLimits } from "./options.js";
import type { Problem } from "./problem.js";
import type { Walk } from "./walk.js";

interface Budget {
  limits: SampleLimits;
  problem: Pick<Problem, "expensive">;
}

/** Nanoseconds of stepping that a run for 4,000 effective draws may take: by a mixture, with local steps, or for its sds. */
const patience = { mixture: 2e9, local: 2e10, sds: 2e9 };
/** A run grows at most this many times over between two looks at its draws. */
export const mostLeap = 20;
/** Numbers in the draws of a run that is lengthened for its sds. */
const mostHeldForSds = 4e6;

/** The iterations since the burn-in. */
export const keptBy = (walk: Walk): number => walk.iteration - walk.state.recording.burn;

/** Until the budget, or else patience, runs out. A run that was a third of the way at its last look is let finish. */
export function stepsLeft(walk: Walk, budget: Budget): number {
  const { maxEvaluations } = budget.limits;
  const { local, promising } = walk.state;
  if (maxEvaluations < Infinity) return walk.iterationsWithin(maxEvaluations - walk.chains.evaluations);
  return keptWithin(patience[local ? "local" : "mixture"], walk, budget, promising ? 4 : 1) - keptBy(walk);
}

/** Sets a run that has passed its checks to go on `times` as long. Returns false if that is not within easy reach. */
export function lengthenForSds(walk: Walk, times: number, budget: Budget): boolean {
  const { recording } = walk.state;
  const kept = keptBy(walk);
  const mostRows = mostHeldForSds / (recording.chains * (recording.dimension + 1));
  const most = Math.min(
    keptWithin(patience.sds, walk, budget),
    kept + stepsLeft(walk, budget),
    mostRows * recording.thin,
  );
  if (kept * times > most) return false;
  // The need was judged from a few far draws, so the run aims well past it. Thinning would throw such draws away.
  const wanted = Math.ceil(Math.min(most, kept * Math.min(1.5 * times, mostLeap)));
  recording.mostRows = Math.max(recording.mostRows, Math.ceil(wanted / recording.thin));
  walk.state.goal = recording.burn + wanted;
  return true;
}

/** The iterations after the burn-in that so many nanoseconds allow, `times` over. */
function keptWithin(nanoseconds: number, walk: Walk, { limits, problem }: Budget, times = 1): number {
  const { recording, local, cost } = walk.state;
  const ess = Math.max(neededEss(limits.ess, recording.chains), problem.expensive ? 1000 : 4000);
  const affordable = problem.expensive ? 0 : ((ess / 4000) * nanoseconds) / cost;
  const steps = times * Math.max((local?.step === "hamiltonian" ? 2 : 25) * ess, affordable);
  return Math.ceil(steps / recording.chains);
}
