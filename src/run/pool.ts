import { CpuBackend } from "../engines/cpu/backend.js";
import type { Backend, ChainRecord, Shared } from "../engines/engine.js";
import { InputError } from "../errors.js";
import { Mixture, packMixture } from "../proposals/mixture.js";
import { fraction, wholeNumber } from "../validate.js";
import { effortFor } from "./effort.js";
import type { Adaptation, Proposer } from "./fit/adapt.js";
import { defaultDefensiveShare, type Fit, proposalOf, refit, remember, weigh } from "./fit/fitter.js";
import { hasJavaScript } from "./inspect.js";
import { Meter } from "./meter.js";
import type { Placement } from "./options.js";
import type { Plan } from "./plan.js";
import { terrainOf } from "./search/terrain.js";
import { Improper, warmUp } from "./warm-up.js";

export interface PoolState {
  fit: Fit;
  version: number;
  /** The iteration after which the next refit falls. */
  nextRefit: number;
  /** The length of the history rings, and how many of their points a refit reads. */
  slots: number;
  points: number;
  /** Each wait for a refit is `growth` times the one before. */
  wait: number;
  growth: number;
  defensiveShare: number;
}

/** The history points that make a refit worth its cost. */
export const refitPoints = 4096;

export function firstPoolState(state: Omit<PoolState, "version" | "nextRefit">): PoolState {
  return { ...state, version: 1, nextRefit: state.wait };
}

/** The mixture that pooled chains share. It learns from their history rings and from nothing else. */
export class Pool {
  shared!: Shared;
  proposer!: Proposer;

  constructor(
    public state: PoolState,

    readonly warmupEvaluations = 0,
    private readonly proposerOf: NonNullable<Adaptation["proposerOf"]> = Mixture.of,
  ) {
    this.publish();
  }

  stepsUntilRefit(iteration: number): number {
    return this.state.nextRefit - iteration;
  }

  async refitIfDue(
    iteration: number,
    chains: number,
    read: (first: number, count: number) => Promise<ChainRecord[]>,
  ): Promise<void> {
    const { state, proposer } = this;
    const { slots } = state;
    if (iteration < state.nextRefit) return;
    // Older slots were drawn from an earlier mixture.
    const fresh = Math.min(slots, state.wait);
    const width = state.fit.components[0].mean.length + 1;
    const states: number[] = [];
    const logDensities: number[] = [];
    for (const { ring, historyCount } of await read(0, Math.min(chains, Math.ceil(state.points / fresh)))) {
      for (let point = Math.max(0, historyCount - fresh); point < historyCount; point++) {
        const at = (point % slots) * width;
        for (let i = 0; i < width - 1; i++) states.push(ring[at + i]);
        logDensities.push(ring[at + width - 1]);
      }
    }
    const drawn = weigh(
      (all, at) => proposer.logDensity(all, at),
      new Float64Array(states),
      new Float64Array(logDensities),
    );
    const wait = Math.ceil(state.wait * state.growth);
    const fit = refit(remember(state.fit, drawn, 12), 1);
    this.state = { ...state, fit, version: state.version + 1, nextRefit: iteration + wait, wait };
    this.publish();
  }

  private publish(): void {
    const { fit, version, defensiveShare } = this.state;
    const components = proposalOf(fit, defensiveShare);
    this.shared = { version, values: packMixture(components) };
    this.proposer = this.proposerOf(components, fit);
  }
}

/** The pool of an experiment or ensemble: restored, or warmed up. */
export async function openPool(
  plan: Plan,
  backend: Backend,
  placement: Placement,
  saved?: PoolState,
  signal?: AbortSignal,
): Promise<Pool> {
  const { model, inspection, settings } = plan;
  const { options, history } = settings.recipe;
  if (history === 0) throw new InputError("The pooled sampler learns from the history ring. Set history to 1 or more.");
  if (saved) return new Pool(saved);
  const wait = wholeNumber("refitEvery", options.refitEvery ?? 100);
  const defensiveShare = fraction("defensive", options.defensive ?? defaultDefensiveShare);
  const exact = hasJavaScript(model);
  const source = exact && backend.info.kind === "gpu" ? new CpuBackend(model, plan.space, placement.threads) : backend;
  try {
    const meter = new Meter(
      (states) => source.evaluate(states),
      model.layout.dimension,
      Infinity,
      () => signal?.throwIfAborted(),
    );
    const effort = effortFor(model.layout, inspection.cost, Infinity);
    const terrain = terrainOf(model.layout, exact ? "float64" : "float32");
    const { fit } = await warmUp(
      terrain,
      settings.key,
      { meter, effort, ess: 10_000, cost: inspection.cost },
      inspection,
    );
    return new Pool(
      firstPoolState({ fit, wait, growth: 1, defensiveShare, slots: history, points: refitPoints }),
      meter.used,
    );
  } catch (error) {
    throw error instanceof Improper ? new InputError(error.message) : error;
  } finally {
    if (source !== backend) source.dispose();
  }
}
