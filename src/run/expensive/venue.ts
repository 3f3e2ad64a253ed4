import type { Backend } from "../../engines/engine.js";
import { InputError } from "../../errors.js";
import { type Key, Random, streams } from "../../math/random.js";
import type { PreparedModel } from "../../model/prepare.js";
import type { CheckpointStore, Saved } from "../checkpoint.js";
import { type Effort, frugalEffort } from "../effort.js";
import type { Proposer } from "../fit/adapt.js";
import type { Identity } from "../identity.js";
import type { Placement } from "../options.js";
import type { Venue } from "../sample/venue.js";
import type { SampleLimits } from "../sample-options.js";
import { terrainOf } from "../search/terrain.js";
import { Emulator } from "./emulator.js";
import { BatchEngine } from "./engine.js";
import { ExpensiveEvaluator } from "./evaluator.js";
import { rehearse } from "./rehearsal.js";
import { bestProposer, ThinnedProposer } from "./thinned.js";

export interface ExpensiveJob {
  limits: SampleLimits;
  placement: Placement;
  key: Key;
  identity: Identity;
  signal?: AbortSignal;
  store?: CheckpointStore;
  saved?: Saved;
  /** Evaluations already spent on finding out that the model is asynchronous. */
  trials: number;
  onEvaluated(): void;
}

/** The head of a journal. The run is a function of these, the seed and the evaluations, so it resumes by replay. */
interface JournalState {
  effort: Effort;
  trials: number;
}

const fewChains = 4;

/** An asynchronous model or a simulator: few chains, a frugal warm-up, and every evaluation journalled. */
export async function openExpensiveVenue(model: PreparedModel, job: ExpensiveJob): Promise<Venue> {
  const { limits, store, saved, signal } = job;
  const { layout } = model;
  if (job.placement.engine === "gpu") {
    throw new InputError("An asynchronous model cannot run on the GPU. Use engine auto or cpu.");
  }
  const state = (saved?.state as JournalState) ?? {
    effort: frugalEffort(model, limits.maxEvaluations),
    trials: job.trials,
  };
  const info = {
    kind: "cpu" as const,
    adapter: `CPU, float64, ${limits.concurrency} evaluation${limits.concurrency > 1 ? "s" : ""} at once`,
    software: true,
    reason: "The model is a simulator or asynchronous, so each evaluation is taken to be costly.",
  };
  if (store && !saved) {
    await store.save({
      kind: "journal",
      identity: { ...job.identity, chains: limits.chains ?? fewChains },
      engine: info,
      state,
    });
  }
  const evaluator = new ExpensiveEvaluator(model, { ...limits, signal, journal: store, onEvaluated: job.onEvaluated });
  const emulator = model.simulate && new Emulator(model);
  const random = new Random(job.key, streams.spare);
  let proposer: Proposer;

  const home: Backend = {
    info,
    get warnings() {
      return evaluator.failures > 0
        ? [`${evaluator.failures} evaluations failed, and their points were taken as impossible.`]
        : [];
    },
    evaluate: (states) => evaluator.evaluate(states),
    checkRoom: () => {},
    createEngine: async (settings) =>
      new BatchEngine(settings, {
        dimension: layout.dimension,
        proposer: () => proposer,
        evaluate: (states) => evaluator.evaluate(states),
        learn: (point, logDensity, outputs) => emulator?.learn(point, logDensity, outputs),
      }),
    dispose: () => {},
  };

  return {
    terrain: terrainOf(layout, "simulator"),
    effort: state.effort,
    cost: 1e9,
    home,
    async evaluate(states, phase) {
      const evaluations = await evaluator.evaluate(states);
      const { logDensities, outputs } = evaluations;
      const width = outputs.length / logDensities.length;
      // The search's points come in tight clusters, which would make a regression look better than it is.
      for (let n = 0; n < logDensities.length && phase === "fitting"; n++) {
        emulator?.learn(
          states.subarray(n * layout.dimension),
          logDensities[n],
          outputs.slice(n * width, (n + 1) * width),
        );
      }
      return evaluations;
    },
    openStage: async () => ({ backend: home, logOffset: 0 }),
    proposerOf(components, fit) {
      proposer = bestProposer(components, fit, emulator?.fit("near the posterior"), random);
      return proposer;
    },
    rehearse: emulator && ((meter) => rehearse(model, emulator, meter, job.key)),
    defaultChains: () => fewChains,
    expensive: true,
    spent: state.trials,
    evaluations: () => state.trials + evaluator.count,
    normaliserError: () => (proposer instanceof ThinnedProposer ? proposer.normaliserError : 0),
    dispose: () => {},
  };
}
