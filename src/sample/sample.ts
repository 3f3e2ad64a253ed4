import { withCpuFallback } from "../ensemble/backends.js";
import {
  adapterWarnings,
  Checkpointer,
  type CheckpointStore,
  checkSameRun,
  placementFor,
  type Saved,
} from "../ensemble/checkpoint.js";
import { type Identity, modelIdentity } from "../ensemble/identity.js";
import { type Inspection, inspectModel } from "../ensemble/inspect.js";
import { type Placement, placementOf, secondsSince, seedOf } from "../ensemble/options.js";
import { type AnyModel, isAsync } from "../ensemble/plan.js";
import { prepareWatched } from "../ensemble/watch-data.js";
import { InputError } from "../errors.js";
import { keyOfSeed } from "../math/random.js";
import { layoutOf } from "../model/layout.js";
import type { PreparedModel } from "../model/prepare.js";
import { AsyncModelError } from "../model/target.js";
import type { SampleResult } from "../results.js";
import { openCheapProblem } from "./cheap-problem.js";
import { ForeignJournal } from "./expensive/journal.js";
import { openExpensiveProblem, openJournal } from "./expensive/problem.js";
import { migrateState } from "./migrate.js";
import { limitsOf, type SampleOptions } from "./options.js";
import type { Problem } from "./problem.js";
import { type SampleJob, SampleRun, type SampleState } from "./run.js";
import { SeamsMisplaced, SeamWatch } from "./seams.js";

/** Draws from a model's posterior until the asked effective sample size, and says whether they can be trusted. */
export function sample(model: AnyModel, options: SampleOptions = {}): Promise<SampleResult> {
  return runSample(model, options);
}

export async function runSample(
  given: AnyModel,
  options: SampleOptions,
  store?: CheckpointStore,
): Promise<SampleResult> {
  try {
    return await sampleOrThrow(given, options, store);
  } catch (error) {
    // Only `sample` has the option, and a worker's error arrives as text alone.
    if (error instanceof InputError && error.message.startsWith("The model threw at")) {
      error.message += '\nIf it cannot run there, add bounds, or set onFailure to "impossible".';
    }
    throw error;
  }
}

async function sampleOrThrow(given: AnyModel, options: SampleOptions, store?: CheckpointStore): Promise<SampleResult> {
  const began = performance.now();
  const limits = limitsOf(options);
  const saved = await store?.load();
  // A journal holds values, which belong to no one space.
  const origin = saved?.kind === "journal" ? undefined : saved?.origin;
  // A model is tried, and so known, with its first seams, wherever they have moved since.
  let model = {
    ...prepareWatched(given, options.data, origin === "bounds" ? origin : { seams: [] }),
    onFailure: limits.onFailure,
  };
  const asked = store && saved ? placementFor(store, saved, placementOf(options)) : placementOf(options);
  const seed = seedOf(options.seed ?? saved?.identity.seed);
  const key = keyOfSeed(seed);
  const { inspection, trials = 0 } = await examine(model, asked, limits.maxEvaluations, saved);
  const identity: Identity = {
    // Hashing much data is slow, and only stored files need it.
    ...((store || !inspection) && modelIdentity(model, inspection?.samples ?? [])),
    seed,
    ...(limits.chains && { chains: limits.chains }),
  };
  if (store && saved) checkSameRun(store, saved, inspection ? "sample" : "journal", identity);

  if (typeof origin === "object") model = { ...model, layout: layoutOf(model.parameters, origin) };
  if (!inspection && asked.engine === "gpu")
    throw new InputError("An asynchronous model cannot run on the GPU. Use engine auto or cpu.");
  const journal = inspection ? undefined : await openJournal(model, { limits, identity, trials }, store, saved);
  const stored = (journal ? journal.state.run?.state : saved?.state) as SampleState | undefined;

  const seams = new SeamWatch();

  async function attempt(placement: Placement, spent?: number): Promise<SampleResult> {
    const problem: Problem = journal
      ? await openExpensiveProblem(model, journal, {
          limits,
          key,
          signal: options.signal,
          onEvaluated: () => run.announce(),
        })
      : await openCheapProblem(model, inspection as Inspection, placement, key, limits);
    if (spent) problem.spent = spent;
    // An expensive model cannot afford a second search.
    const onPeaks: SampleJob["onPeaks"] = journal ? undefined : (...found) => seams.check(model.layout, ...found);
    const run: SampleRun = new SampleRun({ ...options, model, problem, key, limits, onPeaks });
    const engineOf = () => (run.walk?.chains.parts.backend ?? problem.home).info;
    const checkpointer = new Checkpointer(store, async (file) => {
      const state = await run.save();
      if (problem.save) return problem.save(state);
      await file.save({
        kind: "sample",
        identity: { ...identity, chains: run.chains },
        engine: engineOf(),
        origin: model.layout.origin,
        state,
      });
    });
    try {
      const found = await run.finish(stored && migrateState(stored, problem.effort.cost), () =>
        checkpointer.saveIfDue(),
      );
      if (run.isSampling) await checkpointer.save();
      const { verdicts, ess, needsBridge, timesForSds, logZ, warnings, ...figures } = found;
      const failures = verdicts.filter(({ passed }) => !passed).map(({ message }) => message);
      const total = secondsSince(began);
      const sampling = secondsSince(run.warmedUpAt ?? performance.now());
      return {
        format: "aimh-sample",
        version: 1,
        seed,
        chains: run.chains,
        engine: engineOf(),
        evaluations: problem.evaluations?.made ?? run.evaluations,
        invalid: run.walk?.chains.state.tally.invalid ?? 0,
        warnings: [
          ...failures,
          ...warnings,
          ...(problem.notice ? [problem.notice] : []),
          ...(run.walk?.chains.warnings() ?? []),
          ...adapterWarnings(saved, engineOf()),
        ],
        seconds: { setup: total - sampling, sampling, total },
        converged: failures.length === 0,
        logZ: {
          ...logZ,
          error: Math.hypot(logZ.error, problem.normaliserError?.() ?? 0),
        },
        ...figures,
        diagnostics: run.diagnostics(found),
      };
    } catch (error) {
      if (error instanceof SeamsMisplaced) {
        model = { ...model, layout: layoutOf(model.parameters, error.origin) };
        return await attempt(placement, error.spent);
      }
      if (error instanceof ForeignJournal && journal) return await journal.inheritAll().then(() => attempt(placement));
      if (options.signal?.aborted && error === options.signal.reason && run.isSampling) await checkpointer.save();
      throw error;
    } finally {
      run.dispose();
      problem.dispose();
    }
  }
  return withCpuFallback(asked, attempt);
}

/**
 * An expensive model gets no inspection, since every evaluation of it counts. One that hides its promise behind a plain
 * function gives itself away at the first, which counts as a trial.
 */
async function examine(
  model: PreparedModel,
  { engine }: Placement,
  maxEvaluations: number,
  saved?: Saved,
): Promise<{ inspection?: Inspection; trials?: number }> {
  if (isAsync(model) || saved?.kind === "journal" || (model.simulate && engine !== "gpu" && !saved)) return {};
  try {
    return { inspection: inspectModel(model, maxEvaluations) };
  } catch (error) {
    if (!(error instanceof AsyncModelError)) throw error;
    await error.settled;
    return { trials: 1 };
  }
}
