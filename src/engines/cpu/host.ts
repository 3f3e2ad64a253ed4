import { platform } from "#platform";
import type { PreparedModel } from "../../model/prepare.js";
import type { Space } from "../../model/space.js";
import { Target } from "../../model/target.js";
import { createProposal } from "../../proposals/registry.js";
import type { Batch, ChainRecord, EngineSettings, Evaluations } from "../engine.js";
import { Block, type BlockArrays } from "./block.js";

/** Milliseconds of work between chances for the event loop to run. */
const slice = 25;

/** One thread's part of the CPU engine. The calling thread and each worker have one. */
export class Host {
  private readonly target: Target;
  private block!: Block;
  private chains = 0;
  private lastBreath = performance.now();

  constructor(
    private readonly model: PreparedModel,
    space: Space,
    /** Whether others wait for this thread's event loop. */
    private readonly polite: boolean,
  ) {
    this.target = new Target(model, space);
  }

  async evaluate(states: Float64Array): Promise<Evaluations> {
    const { target } = this;
    const { dimension } = this.model.layout;
    const count = states.length / dimension;
    const logDensities = new Float64Array(count);
    const outputs = new Float64Array(count * target.outputs.length);
    await this.forEach(count, (index) => {
      logDensities[index] = target.logDensity(states, index * dimension);
      if (outputs.length > 0) outputs.set(target.outputs, index * target.outputs.length);
    });
    return { logDensities, outputs };
  }

  async create(settings: EngineSettings): Promise<void> {
    const proposal = createProposal(settings.recipe, this.model);
    this.block = new Block(this.target, this.model.layout.dimension, proposal, settings);
    this.chains = settings.chains;
  }

  async load(arrays: Partial<BlockArrays>): Promise<void> {
    this.block.load(arrays);
  }

  async advance(iteration: number, steps: number, shared: Float64Array): Promise<Batch> {
    const { block } = this;
    block.beginBatch(steps, shared);
    await this.forEach(this.chains, (index) => block.stepChain(index, iteration, steps));
    return block.endBatch();
  }

  async read(first: number, count: number): Promise<ChainRecord[]> {
    return Array.from({ length: count }, (_, index) => this.block.read(first + index));
  }

  async arrays(): Promise<BlockArrays> {
    return this.polite ? structuredClone(this.block.arrays) : this.block.arrays;
  }

  /** Reads the clock ever less often while the work proves quick. */
  private async forEach(count: number, work: (index: number) => void): Promise<void> {
    for (let done = 0, stride = this.polite ? 1 : count; done < count; ) {
      const began = performance.now();
      done = runRange(done, Math.min(count, done + stride), work);
      const now = performance.now();
      if (now - began < slice / 8) stride *= 4;
      if (!this.polite || now - this.lastBreath < slice) continue;
      await platform.breathe();
      this.lastBreath = performance.now();
    }
  }
}

function runRange(from: number, to: number, work: (index: number) => void): number {
  for (let index = from; index < to; index++) work(index);
  return to;
}

/** A host's methods, whether it is in this thread or another. */
export type HostCalls = Pick<Host, "evaluate" | "create" | "load" | "advance" | "read" | "arrays">;
