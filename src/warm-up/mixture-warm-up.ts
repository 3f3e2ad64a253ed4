import { concatenate } from "../engines/engine.js";
import { scaled } from "../math/linear-algebra.js";
import { logSumExp } from "../math/special.js";
import { type Component, Mixture } from "../proposals/mixture.js";
import { type Audit, auditFit } from "./audit/audit.js";
import { joinPoints, type MassPoints, noPoints } from "./audit/missed-mass.js";
import type { Tempered } from "./audit/tempering.js";
import { coverRidges } from "./cover/cover.js";
import { findHalos } from "./cover/halos.js";
import type { Points, Spot } from "./domain.js";
import { type Task, together } from "./evaluator.js";
import { type Adaptation, type Adapted, adapt } from "./fit/adapt.js";
import { proposalOf } from "./fit/fitter.js";
import type { Witness } from "./local/random-starts.js";
import { componentAt } from "./search/peak-list.js";
import type { Searcher } from "./search/searcher.js";
import type { Peak } from "./search/shape.js";

/** What the search found. */
export interface Found {
  peaks: Peak[];
  modeOfPeak: number[];
  population?: Tempered;
  witnesses: Witness[];
}

/** A mixture is worth fitting in full if a brief trial needs no more evaluations than this for an effective draw. */
const promisingSlowness = 8;
/** It has missed a place where f/q is this many times its mean. */
const unreachedWeight = 1000;

const logTotalOf = (peaks: Peak[]): number => logSumExp(peaks.map(({ logMass }) => logMass));

export const laplaceOf = (peaks: Peak[]): Component[] => peaks.map((peak) => componentAt(peak, logTotalOf(peaks)));

/**
 * Whether two rounds of fitting, from the peaks and their halos alone, leave a mixture that chains could work with, and
 * that reaches the `witnesses`: draws that were made without it.
 */
export async function mixturePromises(
  searcher: Searcher,
  peaks: Peak[],
  witnesses: Spot[],
  adaptation: Adaptation,
): Promise<boolean> {
  const atPeaks = await searcher.evaluator.run(withHalos(searcher, peaks));
  const start = { components: firstMixture(atPeaks, []), rounds: [], logZ: logTotalOf(peaks) };
  const { fit, slowness } = await adapt(start, { ...adaptation, mostWork: 0 });
  const proposal = Mixture.of(proposalOf(fit));
  const isReached = ({ point, logDensity }: Spot): boolean =>
    logDensity - fit.logZ - proposal.logDensity(point) < Math.log(unreachedWeight);
  return slowness < promisingSlowness && witnesses.every(isReached);
}

/** Lays components over the mass around the peaks, fits them, and audits the result. */
export async function warmUpMixture(
  searcher: Searcher,
  { peaks, modeOfPeak, population, witnesses }: Found,
  adaptation: Adaptation,
  onFitting?: () => void,
): Promise<Adapted & { audit: Audit }> {
  const { evaluator, list, effort } = searcher;
  const atPeaks = await evaluator.run(withHalos(searcher, peaks));
  const { components: patches, leftOut } = await evaluator.run(coverRidges(list, peaks, modeOfPeak, effort.patches));
  onFitting?.();
  const fitted = await adapt(
    { components: firstMixture(atPeaks, patches), rounds: [], logZ: logTotalOf(peaks) },
    adaptation,
  );
  const shareOf = (logMass: number): number => Math.min(1, Math.exp(logMass - fitted.fit.logZ));
  // The peaks are among them, so that no later fit can lose one unnoticed.
  const measured = [...peaks, ...leftOut, ...witnesses];
  const evidence = joinPoints([
    population?.logZ === undefined
      ? noPoints
      : evenly(population.stages[population.stages.length - 1], shareOf(population.logZ)),
    {
      states: concatenate(measured.map(({ point }) => point)),
      logDensities: Float64Array.from(measured, ({ logDensity }) => logDensity),
      shares: Float64Array.from(measured, ({ logMass }) => shareOf(logMass)),
    },
  ]);
  return auditFit(fitted, evidence, adaptation);
}

function evenly(points: Points, share: number): MassPoints {
  return { ...points, shares: points.logDensities.map(() => share / points.logDensities.length) };
}

/** Laplace's approximation, and wider copies of it wherever they would hold mass. */
function* withHalos({ domain, effort, random }: Searcher, peaks: Peak[]): Task<Component[]> {
  const laplace = laplaceOf(peaks);
  const found = yield* together(peaks.slice(0, 1 + effort.wave / 3).map((peak) => findHalos(domain, peak, random)));
  const wider = found.flatMap((halos, k) =>
    halos.map(({ width, logShare }) => ({
      ...laplace[k],
      weight: laplace[k].weight * Math.exp(Math.min(logShare, 0)),
      factor: scaled(laplace[k].factor, width),
    })),
  );
  return [...laplace, ...wider];
}

/** Heavy tails waste more draws the more dimensions there are, but a curved posterior needs them. */
function firstMixture(atPeaks: Component[], patches: Component[]): Component[] {
  const all = [...atPeaks, ...patches];
  const total = all.reduce((sum, { weight }) => sum + weight, 0);
  const degrees = all[0].mean.length > 4 && patches.length < 12 ? 16 : 8;
  return all.map((component) => ({ ...component, degrees, weight: component.weight / total + 1e-6 }));
}
