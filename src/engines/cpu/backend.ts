import type { WasmTarget } from "../../compile/index.js";
import { lanes, type WasmProgram } from "../../compile/wasm/instance.js";
import { InputError } from "../../errors.js";
import type { PreparedModel } from "../../model/prepare.js";
import type { Space } from "../../model/space.js";
import { describeState } from "../../model/target.js";
import type { Proposal } from "../../proposals/proposal.js";
import type { EngineInfo } from "../../results.js";
import {
  type Backend,
  concatenate,
  type Engine,
  type EngineSettings,
  type Evaluations,
  type Gradients,
  joinEvaluations,
} from "../engine.js";
import { checkMemory, hostBytes } from "../memory.js";
import { findDifference } from "./agreement.js";
import { blockWidths } from "./block.js";
import { compiledFor } from "./compiled.js";
import { CpuEngine } from "./engine.js";
import { Host, type HostCalls } from "./host.js";
import { parcelModel, type RemoteHost, startRemoteHost, WorkerStopped } from "./workers.js";

/** Milliseconds of work that repay starting the workers, and that repay one message to them. */
const worthStarting = 150;
const worthPosting = 1;

/** Roughly, in evaluations. */
const gradientCost = 2;

/** Points with this thread's answers, which a worker must match. */
interface KnownAnswers {
  states: Float64Array;
  logDensities: Float64Array;
  compiled: boolean;
}

/** Float64 on this thread, joined by workers once there is work enough. Results do not depend on which ran what. */
export class CpuBackend implements Backend {
  readonly info: EngineInfo;
  readonly warnings: string[] = [];
  /** Why the model runs as JavaScript, if it could not be compiled. */
  readonly refusal?: string;
  private compiled?: WasmTarget;
  /** Made when the first gradient is asked for. */
  private gradient?: WasmProgram;
  private readonly withGradient = new WeakSet<HostCalls>();
  private readonly local: Host;
  private started: RemoteHost[] = [];
  private starting?: Promise<void>;
  /** The workers, once they have shown that they give this thread's answers. */
  private ready: RemoteHost[] = [];
  private localMilliseconds = 0;
  private localEvaluations = 0;
  private known?: KnownAnswers;

  constructor(
    private readonly model: PreparedModel,
    private readonly space: Space,
    private readonly threads: number,
    /** Milliseconds of work that are known to be coming, so that workers can start while this thread is busy. */
    private readonly foreseen = 0,
  ) {
    this.info = { kind: "cpu", adapter: "CPU, float64, 1 thread", software: true, reason: "" };
    const compilation = compiledFor(model, space);
    if (typeof compilation === "string") this.refusal = compilation;
    else this.compiled = compilation;
    this.local = new Host(model, space, this.compiled?.value, true);
  }

  get hasGradient(): boolean {
    return this.compiled !== undefined;
  }

  private get millisecondsEach(): number {
    return this.localMilliseconds / Math.max(this.localEvaluations, 1);
  }

  async evaluate(states: Float64Array): Promise<Evaluations> {
    return joinEvaluations(await this.share(states, 1, (host, part) => host.evaluate(part)));
  }

  /** The log densities are those of `evaluate`. Only for a model that `hasGradient`. */
  async gradients(states: Float64Array): Promise<Gradients> {
    if (!this.compiled) throw new Error("A model that runs as JavaScript has no gradient.");
    const parts = await this.share(states, gradientCost, (host, part) => {
      const loading = this.loadGradient(host);
      return loading ? Promise.all([host.gradients(part), loading]).then(([answer]) => answer) : host.gradients(part);
    });
    if (parts.length === 1) return parts[0];
    return {
      logDensities: concatenate(parts.map((part) => part.logDensities)),
      gradients: concatenate(parts.map((part) => part.gradients)),
    };
  }

  private loadGradient(host: HostCalls): Promise<void> | undefined {
    if (this.withGradient.has(host)) return undefined;
    this.withGradient.add(host);
    this.gradient ??= (this.compiled as WasmTarget).gradient();
    return host.loadGradient(this.gradient);
  }

  /** Holds the compiled model to the JavaScript at these states. If they differ, the JavaScript runs from then on. */
  async verify(states: Float64Array): Promise<boolean> {
    return this.agreesAt(states);
  }

  /** The same at once. A worker takes its requests in order, so it changes over before its next. */
  agreesAt(states: Float64Array): boolean {
    const difference = this.compiled && findDifference(this.local.density, states);
    if (!difference) return true;
    const { state, compiled, javaScript } = difference;
    this.compiled = undefined;
    // A worker that has stopped says so at its next real request.
    for (const host of [...this.started, this.local]) host.useJavaScript().catch(() => {});
    this.localMilliseconds = 0;
    this.localEvaluations = 0;
    this.warnings.push(
      `The compiled model gave ${compiled} where its JavaScript gives ${javaScript}, at ${describeState(this.model.layout, this.space, state)}. The JavaScript ran from then on, which is slower.`,
    );
    return false;
  }

  /** Splits the states among the threads if that repays it. One of them costs `weight` evaluations. */
  private async share<T extends { logDensities: Float64Array }>(
    states: Float64Array,
    weight: number,
    work: (host: HostCalls, states: Float64Array) => Promise<T>,
  ): Promise<T[]> {
    const { dimension } = this.model.layout;
    const count = states.length / dimension;
    const grain = this.compiled ? lanes : 1;
    const hosts = count * weight * this.millisecondsEach > worthPosting ? this.hosts(Math.ceil(count / grain)) : [];
    if (hosts.length > 1) {
      const edge = (part: number): number => grain * Math.ceil((part * count) / hosts.length / grain) * dimension;
      return Promise.all(hosts.map((host, part) => work(host, states.slice(edge(part), edge(part + 1)))));
    }
    const began = performance.now();
    const answer = await work(this.local, states);
    this.localMilliseconds += performance.now() - began;
    this.localEvaluations += count * weight;
    const possible = this.known ? -1 : answer.logDensities.findIndex(Number.isFinite);
    if (possible >= 0) {
      const logDensities = answer.logDensities.slice(possible, possible + 8);
      this.known = {
        states: states.slice(possible * dimension, (possible + 8) * dimension),
        logDensities,
        compiled: this.hasGradient,
      };
    }
    if (this.localMilliseconds + this.foreseen > worthStarting / 2) void this.startWorkers();
    return [answer];
  }

  async createEngine(settings: EngineSettings, proposal: Proposal, iterations: number): Promise<Engine> {
    if (!proposal.cpu) {
      throw new InputError("This proposal has only wgsl, so it needs a GPU. Give it draw and logDensity as well.");
    }
    if (proposal.trajectory && !this.compiled) {
      throw new InputError(
        `Hamiltonian steps need a gradient, which only a model that compiles has. Use Crank–Nicolson steps, or mend this: ${this.refusal ?? this.warnings.at(-1)}`,
      );
    }
    const { chains, recipe } = settings;
    // A user's proposal is made of closures, which cannot be posted.
    const portable = typeof recipe.sampler === "string";
    const perStep = 2e-4 + (this.localEvaluations > 1000 ? this.millisecondsEach : this.millisecondsEach / 4);
    if (portable && chains * iterations * perStep > worthStarting) await this.startWorkers();
    const hosts = portable ? this.hosts(chains) : [this.local];
    this.info.adapter = `CPU, float64, ${hosts.length} thread${hosts.length > 1 ? "s" : ""}`;
    if (proposal.trajectory) await Promise.all(hosts.map((host) => this.loadGradient(host)));
    return CpuEngine.create(hosts, settings);
  }

  checkRoom({ chains, recipe }: EngineSettings, proposal: Proposal): void {
    const { layout, observed } = this.model;
    const widths = blockWidths(layout.dimension, observed?.length ?? 0, proposal, recipe.history);
    const words = Object.values(widths).reduce((sum, width) => sum + width);
    checkMemory(chains, chains * (8 * words + hostBytes(layout.dimension)));
  }

  dispose(): void {
    for (const worker of this.started) worker.stop();
    this.starting = Promise.resolve();
  }

  /** This thread comes last, so that the workers have their requests before it starts on its own. */
  private hosts(most: number): HostCalls[] {
    return [...this.ready.slice(0, most - 1), this.local];
  }

  private startWorkers(): Promise<void> {
    if (this.threads === 1 || !this.known) return Promise.resolve();
    this.starting ??= this.tryWorkers(this.known).catch((error) => {
      for (const worker of this.started) worker.stop();
      this.warnings.push(
        error instanceof WorkerStopped
          ? `Worker threads did not start (${error.reason}), so the run used one. If aimh is bundled, have the bundler emit its cpu-worker.js, or leave aimh out of the bundle.`
          : "The model could not be sent to worker threads, so it ran on one. Give it as a file, or move what its functions use from outside into them.",
      );
    });
    return this.starting;
  }

  private async tryWorkers(known: KnownAnswers): Promise<void> {
    const { model, space, local } = this;
    const parcel = parcelModel(model);
    if (!parcel) throw new Error("not self-contained");
    for (let count = 1; count < this.threads; count++)
      this.started.push(startRemoteHost(parcel, space, this.compiled?.value));
    await Promise.all(this.started.map((worker) => worker.opened));
    // A module may make other data each time it is loaded, and cloning drops an object's methods. All threads run the
    // same compiled code, so it is the JavaScript that could differ, and one state is enough to try it.
    const { dimension } = model.layout;
    for (let at = 0; at < (known.compiled ? dimension : known.states.length); at += dimension) {
      const answers = await Promise.all(
        this.started.map((worker) => worker.inJavaScript(known.states.slice(at, at + dimension))),
      );
      const expected = known.compiled ? await local.inJavaScript(known.states) : known.logDensities[at / dimension];
      if (!answers.every((answer) => Object.is(answer, expected))) throw new Error("different answers");
    }
    this.ready = this.started;
  }
}
