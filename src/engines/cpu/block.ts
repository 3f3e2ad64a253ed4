import { decay } from "../../math/decay.js";
import { Random, streams } from "../../math/random.js";
import type { Target } from "../../model/target.js";
import type { CpuProposal, Proposal } from "../../proposals/proposal.js";
import { type Batch, type ChainRecord, type EngineSettings, type Evaluations, traceWidth } from "../engine.js";
import { Rings } from "./ring.js";

export type BlockArrays = Record<
  "states" | "logDensities" | "outputs" | "memory" | "rings" | "historyCounts" | "tallies",
  Float64Array
>;

/** Numbers per chain in each of a block's arrays. */
export function blockWidths(dimension: number, outputs: number, memory: number, history: number) {
  const rings = history * (dimension + 1);
  return { states: dimension, logDensities: 1, outputs, memory, rings, historyCounts: 1, tallies: 3 };
}

/** Chains that one thread steps, in float64. The twin of shaders/step.wgsl. */
export class Block {
  readonly arrays: BlockArrays;
  private readonly steps: CpuProposal;
  private readonly random: Random;
  private readonly chain: { memory: Float64Array; history: Rings; outputs: Float64Array; spare: Random };
  private readonly current: Float64Array;
  private readonly candidate: Float64Array;
  private readonly traceSlots: Int32Array;
  private trace = new Float64Array();

  constructor(
    private readonly target: Target,
    private readonly dimension: number,
    private readonly proposal: Proposal,
    private readonly settings: EngineSettings,
  ) {
    const { key, chains, traced, recipe } = settings;
    const widths = blockWidths(dimension, target.outputs.length, proposal.memory, recipe.history);
    this.arrays = Object.fromEntries(
      Object.entries(widths).map(([name, width]) => [name, new Float64Array(chains * width)]),
    ) as BlockArrays;
    this.steps = proposal.cpu as CpuProposal;
    this.random = new Random(key, streams.step);
    this.chain = {
      memory: new Float64Array(),
      history: new Rings(this.arrays.rings, recipe.history, dimension),
      outputs: new Float64Array(target.outputs.length),
      spare: new Random(key, streams.spare),
    };
    this.current = new Float64Array(dimension);
    this.candidate = new Float64Array(dimension);
    this.traceSlots = new Int32Array(chains).fill(-1);
    traced.forEach((chain, slot) => {
      this.traceSlots[chain] = slot;
    });
  }

  load(arrays: Partial<BlockArrays> | (Evaluations & { states: Float64Array })): void {
    for (const [name, values] of Object.entries(arrays)) this.arrays[name as keyof BlockArrays].set(values);
  }

  beginBatch(steps: number, shared: Float64Array): void {
    this.steps.share?.(shared);
    this.trace = new Float64Array(steps * this.settings.traced.length * traceWidth(this.dimension));
  }

  /** Takes one chain through a batch. */
  stepChain(index: number, firstIteration: number, steps: number): void {
    const { target, dimension, arrays, steps: proposal, random, chain, current, candidate, trace } = this;
    const { tries, localShare, memory } = this.proposal;
    const number = this.settings.firstChain + index;
    const traceSlot = this.traceSlots[index];
    const outputCount = chain.outputs.length;
    if (memory > 0) chain.memory = arrays.memory.subarray(index * memory, (index + 1) * memory);
    chain.history.enter(index, arrays.historyCounts[index]);
    for (let i = 0; i < dimension; i++) current[i] = arrays.states[index * dimension + i];
    let logF = arrays.logDensities[index];
    // NaN whenever the proposal or the state has changed since it was last worked out.
    let logQ = Number.NaN;
    let accepted = 0;

    for (let step = 0; step < steps; step++) {
      random.seek(number, firstIteration + step);
      const lot = random.uniform();
      const local = localShare === 1 || (localShare > 0 && random.uniform() < localShare);
      let logCorrection = 0;
      let kept = local;
      if (local) logCorrection = proposal.move?.(candidate, current, random) ?? 0;
      for (let tried = 0; !kept && tried < tries; tried++) kept = proposal.draw(candidate, random, chain) !== false;
      let logWeight = -Infinity;

      // With no try kept the iteration is skipped: using the last one would bias the chain.
      if (!kept) arrays.tallies[3 * index + 2]++;
      else {
        let candidateLogF = target.logDensity(candidate);
        if (Number.isNaN(candidateLogF)) {
          arrays.tallies[3 * index + 1]++;
          candidateLogF = -Infinity;
        }
        let candidateLogQ = Number.NaN;
        if (!local && candidateLogF > -Infinity) {
          if (Number.isNaN(logQ)) logQ = proposal.logDensity(current, chain);
          candidateLogQ = proposal.logDensity(candidate, chain);
          logCorrection = logQ - candidateLogQ;
          logWeight = candidateLogF - candidateLogQ;
        }
        const logRatio = candidateLogF - logF + logCorrection;
        // No 32-bit uniform is below exp(-23).
        const accept = logRatio >= 0 || (logRatio > -23 && lot < decay(-logRatio));

        // The one rule: of the two points, the one that is not the new state joins the history.
        const spentLogF = accept ? logF : candidateLogF;
        for (let k = 0, at = index * outputCount; k < outputCount; k++, at++) {
          chain.outputs[k] = accept ? arrays.outputs[at] : target.outputs[k];
          if (accept) arrays.outputs[at] = target.outputs[k];
        }
        if (accept) {
          for (let i = 0; i < dimension; i++) {
            const leaving = current[i];
            current[i] = candidate[i];
            candidate[i] = leaving;
          }
          logF = candidateLogF;
          logQ = candidateLogQ;
          accepted++;
        }
        if (!local) {
          chain.history.add(candidate, spentLogF);
          chain.spare.seek(number, firstIteration + step);
          if (proposal.learn && proposal.learn(candidate, spentLogF, chain) !== false) logQ = Number.NaN;
        }
      }

      if (traceSlot >= 0) {
        const at = (step * this.settings.traced.length + traceSlot) * traceWidth(dimension);
        for (let i = 0; i < dimension; i++) trace[at + i] = current[i];
        trace[at + dimension] = logF;
        trace[at + dimension + 1] = logWeight;
      }
    }

    for (let i = 0; i < dimension; i++) arrays.states[index * dimension + i] = current[i];
    arrays.logDensities[index] = logF;
    arrays.historyCounts[index] = chain.history.count;
    arrays.tallies[3 * index] += accepted;
  }

  endBatch(): Batch {
    const { states, logDensities, tallies } = this.arrays;
    const tally = { accepted: 0, invalid: 0, skipped: 0 };
    for (let at = 0; at < tallies.length; at += 3) {
      tally.accepted += tallies[at];
      tally.invalid += tallies[at + 1];
      tally.skipped += tallies[at + 2];
    }
    return { states: states.slice(), logDensities: logDensities.slice(), tally, trace: this.trace };
  }

  read(index: number): ChainRecord {
    const { memory, rings, historyCounts } = this.arrays;
    const { chainSize } = this.chain.history;
    return {
      memory: memory.slice(index * this.proposal.memory, (index + 1) * this.proposal.memory),
      ring: rings.slice(index * chainSize, (index + 1) * chainSize),
      historyCount: historyCounts[index],
    };
  }
}
