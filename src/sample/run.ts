import type { SavedChains } from "../ensemble/chains.js";
import { watchData } from "../ensemble/watch-data.js";
import { type Key, Random, streams } from "../math/random.js";
import type { PreparedModel } from "../model/prepare.js";
import { valuesOfStates } from "../model/space.js";
import type { FrameShape } from "../proposals/local/frame.js";
import type { SampleResult } from "../results.js";
import { Improper } from "../warm-up/cover/proper.js";
import type { Spot } from "../warm-up/domain.js";
import { BudgetSpent, Evaluator } from "../warm-up/evaluator.js";
import { TooManyCopies } from "../warm-up/search/search.js";
import type { Survey, WarmUp } from "../warm-up/survey.js";
import { limitCameFirst } from "./advice.js";
import { type Assessment, assess, emptyAssessment } from "./assess.js";
import { bridgedEvidence, framesAsProposer } from "./bridged-evidence.js";
import { neededEss } from "./checks.js";
import { Derived } from "./derived.js";
import type { SampleLimits, SampleOptions, SampleProgress } from "./options.js";
import { keptBy, lengthenForSds, mostLeap, stepsLeft } from "./patience.js";
import { type Preparation, prepareAgain, prepareFirst } from "./preparation.js";
import type { Problem } from "./problem.js";
import { keyOfAttempt, type Setting, Walk, type WalkState } from "./walk.js";

export interface SampleState {
  survey: Survey;
  /** How often the run has gone back to its warm-up. */
  attempt: number;
  warmupEvaluations: number;
  /** Roughly the nanoseconds spent on fitting. */
  work: number;
  walk: WalkState;
  chains: SavedChains;
}

export interface SampleJob extends Pick<SampleOptions, "signal" | "onProgress"> {
  model: PreparedModel;
  problem: Problem;
  /** Is told the weighty peaks and the evaluations so far, as the first search goes and when it has ended. */
  onPeaks?(peaks: Spot[], used: number, hasEnded: boolean): void;
  key: Key;
  limits: SampleLimits;
}

const mostAttempts = 4;
/** Nanoseconds of fitting after which it is not tried again. */
const mostFittingInAll = 8e9;
const leastDraws = 4;
/** An ESS above this is known well enough to lengthen the run many times over at once. */
const wellMeasured = 2000;

/** Warm-up, then chains until every check passes, going back to the warm-up if they show that their steps miss mass. */
export class SampleRun {
  walk?: Walk;
  /** When the chains first started. */
  warmedUpAt?: number;
  private survey!: Survey;
  private attempt = 0;
  private warmupEvaluations = 0;
  private work = 0;
  private phase: SampleProgress["phase"] = "searching";
  private ess = 0;
  private found?: SampleProgress["found"];
  private peaks: Spot[] = [];
  private readonly evaluator: Evaluator;

  constructor(private readonly job: SampleJob) {
    const { problem, model, limits } = job;
    this.evaluator = new Evaluator(problem.source, model.layout, limits.maxEvaluations, () => this.report());
    this.evaluator.used = problem.spent;
  }

  get evaluations(): number {
    return this.job.problem.evaluations?.needed ?? this.requested;
  }

  private get requested(): number {
    return Math.max(this.evaluator.used, this.walk?.chains.evaluations ?? 0);
  }

  get chains(): number {
    const { limits, problem } = this.job;
    return this.walk?.state.recording.chains ?? limits.chains ?? problem.defaultChains(limits.ess, false);
  }

  /** Whether the chains are between steps, so that they can be saved. */
  get isSampling(): boolean {
    return this.phase === "sampling";
  }

  async save(): Promise<SampleState> {
    const { survey, attempt, warmupEvaluations, work } = this;
    const walk = this.walk as Walk;
    return { survey, attempt, warmupEvaluations, work, walk: walk.state, chains: await walk.chains.save() };
  }

  async finish(saved: SampleState | undefined, onBatch: () => Promise<void>): Promise<Assessment> {
    let latest: Assessment | undefined;
    try {
      if (saved) await this.resume(saved);
      else {
        this.announce();
        await this.startChains(await prepareFirst(this.preparation));
      }
      const { model, limits } = this.job;
      const example = (this.walk as Walk).chains.state.states.slice(0, model.layout.dimension);
      const derived = new Derived(
        model,
        valuesOfStates(model.layout, "unconstrained", example),
        watchData(model),
        this.job.key,
      );
      for (;;) {
        const walk = this.walk as Walk;
        for (let steps = this.stepsToGoal(walk); steps > 0; steps = this.stepsToGoal(walk)) {
          await walk.step(steps, this.job.signal, async () => {
            await onBatch();
            this.report();
          });
        }
        if (walk.state.recording.rows.length < leastDraws) throw new BudgetSpent();
        latest = assess(walk.state, {
          layout: model.layout,
          survey: this.survey,
          mixture: walk.pool && { proposer: walk.pool.proposer, logZ: walk.pool.state.fit.logZ },
          derived,
          acceptance: walk.chains.acceptance,
          counts: walk.chains.state.tally.local,
          limits,
          evaluations: this.requested,
          samplingEvaluations: walk.chains.evaluations - walk.chains.state.earlierEvaluations,
        });
        this.ess = latest.ess;
        this.report();
        if (!(await this.carryOn(walk, latest))) return await this.withEvidence(walk, latest);
      }
    } catch (error) {
      if (error instanceof Improper) return emptyAssessment("proper", error.message);
      if (error instanceof TooManyCopies) return emptyAssessment("search", error.message);
      if (!(error instanceof BudgetSpent)) throw error;
      return latest ?? emptyAssessment("ess", limitCameFirst(this.job.limits));
    }
  }

  diagnostics({ verdicts, diagnostics }: Assessment): SampleResult["diagnostics"] {
    const { walk } = this;
    return {
      checks: verdicts.map(({ name, passed, message }) => ({ name, passed, message })),
      acceptance: walk?.chains.acceptance ?? Number.NaN,
      ...diagnostics,
      components: walk?.pool ? walk.pool.state.fit.components.length + 1 : 0,
      warmupEvaluations: walk ? this.warmupEvaluations : this.evaluations,
    };
  }

  announce(): void {
    const { onProgress, limits, problem } = this.job;
    const { phase, evaluations, ess, found } = this;
    const { notice } = problem;
    onProgress?.({
      phase,
      evaluations,
      ess,
      targetEss: limits.ess,
      ...(found && { found }),
      ...(notice && { notice }),
    });
  }

  private report(): void {
    this.announce();
    this.job.signal?.throwIfAborted();
  }

  private get setting(): Setting {
    return { ...this.job, key: keyOfAttempt(this.job.key, this.attempt) };
  }

  private get preparation(): Preparation {
    const { problem, limits } = this.job;
    return {
      ...this.setting,
      evaluator: this.evaluator,
      ess: limits.ess,
      onPhase: (phase) => {
        if (phase === "fitting" && !this.walk) this.job.onPeaks?.(this.peaks, this.evaluator.used, true);
        this.phase = phase;
        problem.onPhase?.(phase);
      },
      onPeaks: (peaks) => this.notePeaks(peaks),
    };
  }

  private notePeaks(peaks: Spot[]): void {
    const { layout } = this.job.model;
    this.peaks = peaks;
    this.job.onPeaks?.(peaks, this.evaluator.used, false);
    const values = valuesOfStates(layout, "unconstrained", peaks[0].point);
    this.found = {
      peaks: peaks.length,
      heaviest: Object.fromEntries(layout.names.map((name, i) => [name, values[i]])),
    };
  }

  private async startChains(warm: WarmUp): Promise<void> {
    const { limits, problem } = this.job;
    const spent = this.evaluator.used;
    const evaluationsBefore = this.evaluations;
    const chains = limits.chains ?? problem.defaultChains(limits.ess, warm.local !== undefined);
    const walk = await Walk.start(this.setting, warm, {
      chains,
      ess: limits.ess,
      spent,
      room: limits.maxEvaluations - spent,
    });
    this.dispose();
    this.walk = walk;
    this.survey = warm.survey;
    this.work += warm.mixture?.work ?? 0;
    this.warmupEvaluations = evaluationsBefore;
    this.phase = "sampling";
    this.found = undefined;
    this.warmedUpAt ??= performance.now();
  }

  private async resume({ walk, chains, ...rest }: SampleState): Promise<void> {
    Object.assign(this, rest);
    this.walk = await Walk.resume(this.setting, chains, walk);
    this.phase = "sampling";
    this.warmedUpAt = performance.now();
  }

  private stepsToGoal(walk: Walk): number {
    return Math.min(walk.state.goal - walk.iteration, stepsLeft(walk, this.job));
  }

  /** Sets up what the failed checks call for. Returns false if there is nothing to do, or no budget to do it. */
  private async carryOn(walk: Walk, { verdicts, ess, timesForSds }: Assessment): Promise<boolean> {
    const { limits, problem } = this.job;
    const { chains } = walk.state.recording;
    const failed = verdicts.filter(({ passed }) => !passed);
    if (failed.length === 0) return timesForSds !== undefined && lengthenForSds(walk, timesForSds, this.job);
    const needed = neededEss(limits.ess, chains);
    const kept = keptBy(walk);
    const farShort = !walk.state.local && ess < needed / 3 && kept * chains > 5 * needed;
    const diverged = failed.some(({ cure }) => cure === "refine");
    const misfits = walk.pool !== undefined && (farShort || failed.some(({ cure }) => cure === "refit"));
    const canRestart =
      (problem.expensive || limits.maxEvaluations < Infinity || this.work < mostFittingInAll) &&
      this.survey.search.settled &&
      this.attempt + 1 < mostAttempts &&
      limits.maxEvaluations - this.requested > 2 * (walk.chains.evaluations - walk.chains.state.earlierEvaluations);
    if (canRestart && (diverged || misfits)) {
      this.evaluator.used = this.requested;
      this.attempt++;
      const failure = { ess, slowness: (kept * chains) / Math.max(ess, 1), diverged, addsLocalSteps: this.attempt > 1 };
      await this.startChains(await prepareAgain(this.preparation, walk, this.survey, failure));
      return true;
    }
    walk.state.promising = ess > needed / 3;
    const isDoomed = failed.some(({ cure }) => cure === undefined) && ess > needed / 10;
    if (isDoomed || stepsLeft(walk, this.job) <= 0 || !failed.some(({ cure }) => cure === "longer")) return false;
    const mostGrowth = ess > wellMeasured ? mostLeap : 6;
    const growth =
      ess < needed ? Math.min(mostGrowth, Math.max(1.05, ((walk.state.local ? 1.12 : 1.04) * needed) / ess)) : 1.3;
    walk.state.goal = walk.iteration + Math.ceil(kept * (growth - 1));
    return true;
  }

  private async withEvidence(walk: Walk, found: Assessment): Promise<Assessment> {
    if (!found.needsBridge) return found;
    this.evaluator.used = this.requested;
    const proposer =
      walk.pool?.proposer ?? framesAsProposer(this.survey.frames as FrameShape[], walk.state.local?.effects);
    const random = new Random(this.setting.key, streams.probe);
    return {
      ...found,
      logZ: await bridgedEvidence(walk.state.recording, walk.state.logOffset, proposer, this.evaluator, random),
    };
  }

  dispose(): void {
    this.walk?.chains.parts.engine.dispose();
  }
}
