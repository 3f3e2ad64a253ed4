import { InputError } from "../../errors.js";
import type { PreparedModel } from "../../model/prepare.js";
import type { Space } from "../../model/space.js";
import type { Proposal } from "../../proposals/proposal.js";
import type { EngineInfo } from "../../results.js";
import { type Backend, type Engine, type EngineSettings, type Evaluations, joinEvaluations } from "../engine.js";
import { checkMemory, hostBytes } from "../memory.js";
import { blockWidths } from "./block.js";
import { CpuEngine } from "./engine.js";
import { Host, type HostCalls } from "./host.js";
import { parcelModel, type RemoteHost, startRemoteHost } from "./workers.js";

/** Milliseconds of work that repay starting the workers, and that repay one message to them. */
const worthStarting = 150;
const worthPosting = 1;

/** Points with this thread's answers, which a worker must match. */
interface Witness {
  states: Float64Array;
  logDensities: Float64Array;
}

/** Float64 on this thread, joined by workers once there is work enough. Results do not depend on which ran what. */
export class CpuBackend implements Backend {
  readonly info: EngineInfo;
  readonly warnings: string[] = [];
  private readonly local: Host;
  private started: RemoteHost[] = [];
  private starting?: Promise<void>;
  /** The workers, once they have shown that they give this thread's answers. */
  private ready: RemoteHost[] = [];
  private localMilliseconds = 0;
  private localEvaluations = 0;
  private witness?: Witness;

  constructor(
    private readonly model: PreparedModel,
    private readonly space: Space,
    private readonly threads: number,
    /** Milliseconds of work that are known to be coming, so that workers can start while this thread is busy. */
    private readonly foreseen = 0,
  ) {
    this.info = { kind: "cpu", adapter: "CPU, float64, 1 thread", software: true, reason: "" };
    this.local = new Host(model, space, true);
  }

  private get millisecondsEach(): number {
    return this.localMilliseconds / Math.max(this.localEvaluations, 1);
  }

  async evaluate(states: Float64Array): Promise<Evaluations> {
    const { dimension } = this.model.layout;
    const count = states.length / dimension;
    if (this.ready.length > 0 && count * this.millisecondsEach > worthPosting) {
      const hosts = this.hosts(count);
      const edge = (part: number): number => Math.floor((part * count) / hosts.length) * dimension;
      const parts = hosts.map((host, part) => host.evaluate(states.slice(edge(part), edge(part + 1))));
      return joinEvaluations(await Promise.all(parts));
    }
    const began = performance.now();
    const evaluations = await this.local.evaluate(states);
    this.localMilliseconds += performance.now() - began;
    this.localEvaluations += count;
    const possible = this.witness ? -1 : evaluations.logDensities.findIndex(Number.isFinite);
    if (possible >= 0) {
      const logDensities = evaluations.logDensities.slice(possible, possible + 8);
      this.witness = { states: states.slice(possible * dimension, (possible + 8) * dimension), logDensities };
    }
    if (this.localMilliseconds + this.foreseen > worthStarting / 2) void this.startWorkers();
    return evaluations;
  }

  async createEngine(settings: EngineSettings, proposal: Proposal, iterations: number): Promise<Engine> {
    if (!proposal.cpu) {
      throw new InputError("This proposal has only wgsl, so it needs a GPU. Give it draw and logDensity as well.");
    }
    const { chains, recipe } = settings;
    // A user's proposal is made of closures, which cannot be posted.
    const portable = typeof recipe.sampler === "string";
    const perStep = 2e-4 + (this.localEvaluations > 1000 ? this.millisecondsEach : this.millisecondsEach / 4);
    if (portable && chains * iterations * perStep > worthStarting) await this.startWorkers();
    const hosts = portable ? this.hosts(chains) : [this.local];
    this.info.adapter = `CPU, float64, ${hosts.length} thread${hosts.length > 1 ? "s" : ""}`;
    return CpuEngine.create(hosts, settings);
  }

  checkRoom({ chains, recipe }: EngineSettings, proposal: Proposal): void {
    const { layout, observed } = this.model;
    const widths = blockWidths(layout.dimension, observed?.length ?? 0, proposal.memory, recipe.history);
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
    if (this.threads === 1 || !this.witness) return Promise.resolve();
    this.starting ??= this.tryWorkers(this.witness).catch(() => {
      for (const worker of this.started) worker.stop();
      this.warnings.push(
        "The model could not be sent to worker threads, so it ran on one. Move what its functions use from outside into data.",
      );
    });
    return this.starting;
  }

  private async tryWorkers(expected: Witness): Promise<void> {
    const parcel = parcelModel(this.model);
    if (!parcel) throw new Error("not self-contained");
    for (let count = 1; count < this.threads; count++) this.started.push(startRemoteHost(parcel, this.space));
    await Promise.all(this.started.map((worker) => worker.opened));
    const answers = await Promise.all(this.started.map((worker) => worker.evaluate(expected.states)));
    // A module may make other data each time it is loaded, and cloning drops an object's methods.
    const agree = answers.every(({ logDensities }) =>
      logDensities.every((x, i) => Object.is(x, expected.logDensities[i])),
    );
    if (!agree) throw new Error("different answers");
    this.ready = this.started;
  }
}
