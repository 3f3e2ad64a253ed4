import type { LocalTally } from "../engines/engine.js";
import type { LocalDiagnostics, SampleResult } from "../results.js";
import { evidenceOf } from "../stats/evidence.js";
import { missedBy, noPoints } from "../warm-up/audit/missed-mass.js";
import type { Proposer } from "../warm-up/fit/fitter.js";
import type { LocalPlan } from "../warm-up/survey.js";
import type { Circumstances } from "./advice.js";
import { sdCaveats, summaryCaveats, warmUpCaveats } from "./caveats.js";
import { leastEss, needsNoProposal, runChecks, stuckChains, type Verdict, weightsAreSound } from "./checks.js";
import type { Derived } from "./derived.js";
import { weighFarModes } from "./far-modes.js";
import { loosestSd } from "./sd-precision.js";
import { shortfallOf } from "./shortfall.js";
import { summaryOf, tabulate } from "./tabulate.js";
import type { WalkState } from "./walk.js";

/** The part of a result that follows from the draws. */
export interface Assessment
  extends Pick<SampleResult, "summary" | "logZ" | "modes" | "drawsPerChain" | "draws" | "logDensities" | "warnings"> {
  verdicts: Verdict[];
  ess: number;
  diagnostics: Pick<SampleResult["diagnostics"], "stuckChains" | "paretoShape" | "doeblin" | "unseen" | "local">;
  /** The mean of f/q is of no use for log Z. */
  needsBridge?: boolean;
  /** How many times as long the chains would have to run, if an sd is not yet precise. */
  timesForSds?: number;
}

export interface Context extends Circumstances {
  mixture?: { proposer: Proposer; logZ: number };
  derived?: Derived;
  acceptance: number;
  counts?: LocalTally;
}

export function assess(
  { recording, local, logOffset }: Pick<WalkState, "recording" | "local" | "logOffset">,
  context: Context,
): Assessment {
  const { layout, survey, mixture, derived, acceptance, counts } = context;
  const table = tabulate(recording, layout, survey, local?.effects ?? [], derived);
  const summary = summaryOf(table, layout);
  // A local step has no weight.
  const evidence =
    mixture && evidenceOf({ ...recording.weights, count: recording.weights.count - (counts?.steps ?? 0) });
  const missed =
    evidence && survey.audit
      ? missedBy(survey.audit.thinPlaces, mixture.proposer, mixture.logZ, evidence.count)
      : noPoints;
  const shortfall = shortfallOf(missed, layout, table, summary, derived);
  const findings = {
    ...context,
    local,
    table,
    summary,
    evidence,
    shortfall,
    moveRate: 1 - (1 - acceptance) ** recording.thin,
  };
  const shifts = needsNoProposal(findings) ? [] : shortfall.shifts;
  const estimate = 1 / (evidence?.largest ?? Number.NaN);
  const weighed = weighFarModes(summary, table, survey, layout, context.limits.ess);
  const loose = loosestSd(weighed, table, context.limits.ess);
  return {
    // What the draws never met is an error that they cannot show.
    summary: weighed.summary.map((row, i) => ({
      ...row,
      mcse: Math.hypot(row.mcse, shifts[i] ?? 0, weighed.shifts[i]),
    })),
    logZ: evidence
      ? { estimate: evidence.logZ.estimate - logOffset, error: Math.hypot(evidence.logZ.error, shortfall.mass) }
      : { estimate: Number.NaN, error: Number.NaN },
    needsBridge: !evidence || (local !== undefined && !weightsAreSound(evidence)),
    timesForSds: loose?.times,
    modes: table.modes.map((mode) => ({
      ...mode,
      error: Math.hypot(mode.error, (survey.territories?.unplaced ?? 0) * Math.sqrt(mode.mass * (1 - mode.mass))),
    })),
    drawsPerChain: table.length,
    draws: Object.fromEntries(table.names.map((name, i) => [name, table.columns[i]])),
    logDensities: table.logDensities,
    warnings: [
      ...table.warnings,
      ...summaryCaveats(weighed, table),
      ...sdCaveats(weighed, loose),
      ...warmUpCaveats(survey),
    ],
    verdicts: runChecks(findings),
    ess: leastEss(findings).ess,
    diagnostics: {
      stuckChains: stuckChains(findings),
      paretoShape: evidence?.paretoShape ?? Number.NaN,
      unseen: {
        peaks: survey.search.unseen,
        mass: (survey.search.rugged?.unseenMass ?? 0) + (shifts.length > 0 ? shortfall.mass : 0),
      },
      doeblin: { estimate, bound: 2 * (1 - (1 - (local?.share ?? 0)) * estimate) ** (recording.burn + recording.thin) },
      ...(local && { local: describeLocal(local, counts) }),
    },
  };
}

function describeLocal(
  { step, share, size, leapfrogs, frames, effects }: LocalPlan,
  counts?: LocalTally,
): LocalDiagnostics {
  const directions = Math.max(...frames.map(({ stretches }) => stretches.length));
  const metric =
    frames[0].lags.length > 0
      ? "autoregressive"
      : directions === 0
        ? "diagonal"
        : directions < frames[0].scale.length - 1
          ? "low-rank"
          : "dense";
  return {
    step,
    share,
    size,
    leapfrogs,
    metric,
    noncentred: effects?.length ?? 0,
    divergences: counts?.divergent ?? 0,
  };
}

/** For a run that has no draws worth a summary. */
export function emptyAssessment(name: string, message: string): Assessment {
  const unknown = Number.NaN;
  return {
    summary: [],
    logZ: { estimate: unknown, error: unknown },
    modes: [],
    drawsPerChain: 0,
    draws: {},
    logDensities: new Float64Array(),
    warnings: [],
    verdicts: [{ name, passed: false, message }],
    ess: 0,
    diagnostics: {
      stuckChains: 0,
      paretoShape: unknown,
      unseen: { peaks: unknown, mass: unknown },
      doeblin: { estimate: unknown, bound: unknown },
    },
  };
}
