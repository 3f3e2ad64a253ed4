import type { Key } from "../math/random.js";
import type { LocalCounts, Proposal } from "../proposals/proposal.js";
import type { ProposalRecipe } from "../proposals/registry.js";
import type { EngineInfo } from "../results.js";

export interface Evaluations {
  /** With the Jacobian; NaN where the model gave no density. */
  logDensities: Float64Array;
  /** A simulator's outputs, point by point. */
  outputs: Float64Array;
}

export interface Gradients {
  logDensities: Float64Array;
  /** By the coordinates of the state, at `point * dimension + axis`. */
  gradients: Float64Array;
}

export interface EngineSettings {
  recipe: ProposalRecipe;
  key: Key;
  chains: number;
  /** The number of the first chain, which keys its random numbers. */
  firstChain: number;
  /** The chains, counted from this engine's first and in increasing order, whose every state is reported. */
  traced: number[];
}

/** Numbers that the proposal of every chain reads. `version` is at least 1 and changes whenever they do. */
export interface Shared {
  version: number;
  values: Float64Array;
}

/** Counts over all chains, since the start. */
export interface Tally {
  accepted: number;
  invalid: number;
  skipped: number;
  /** Present if there are local steps. */
  local?: LocalTally;
}

export interface LocalTally extends LocalCounts {
  steps: number;
}

/** In the order in which engines store them. */
export const localTallyKeys = ["steps", "leapfrogs", "finest", "divergent"] as const;

export function localTallyOf(sum: (key: keyof LocalTally, index: number) => number): LocalTally {
  const [steps, leapfrogs, finest, divergent] = localTallyKeys.map(sum);
  return { steps, leapfrogs, finest, divergent };
}

export interface Batch {
  /** At `chain * dimension + axis`. */
  states: Float64Array;
  /** May be empty unless the batch was to be `checked`. */
  logDensities: Float64Array;
  tally: Tally;
  /**
   * For each iteration, for each traced chain: the state, its log density, and log f/q of that iteration's proposal.
   */
  trace: Float64Array;
}

/** The stored parts of one chain. */
export interface ChainRecord {
  /** The leading numbers of the proposal's memory. */
  memory: Float64Array;
  /** Each slot's point followed by its log density. */
  ring: Float64Array;
  /** How many points have ever joined the history. */
  historyCount: number;
}

/** All that an engine holds. Its layout depends on the kind of engine, but not on threads or splitting. */
export type Snapshot = Record<string, Float64Array | Uint32Array>;

/** Steps an ensemble. Results do not depend on how the iterations are cut into calls. */
export interface Engine {
  start(states: Float64Array, evaluations: Evaluations): Promise<void>;
  /** The batch's states may be written into `spare`. */
  advance(iteration: number, steps: number, shared: Shared, checked?: boolean, spare?: Float64Array): Promise<Batch>;
  read(first: number, count: number): Promise<ChainRecord[]>;
  snapshot(): Promise<Snapshot>;
  restore(snapshot: Snapshot): Promise<void>;
  dispose(): void;
}

/** A model made ready to run somewhere. */
export interface Backend {
  readonly info: EngineInfo;
  /** Things that the user should know, such as a replaced device. */
  readonly warnings: string[];
  evaluate(states: Float64Array): Promise<Evaluations>;
  /** Throws if the ensemble cannot fit in memory. */
  checkRoom(settings: EngineSettings, proposal: Proposal): void;
  /** `iterations` is a guess, which only bears on speed. */
  createEngine(settings: EngineSettings, proposal: Proposal, iterations: number): Promise<Engine>;
  dispose(): void;
}

export const traceWidth = (dimension: number): number => dimension + 2;

/** A run of neighbouring chains, and the traced chains among them, counted from its own first. */
export interface Share {
  first: number;
  count: number;
  traced: number[];
}

/** Each share starts at a multiple of `grain`. */
export function splitChains({ chains, traced }: EngineSettings, parts: number, grain = 1): Share[] {
  const edge = (part: number): number =>
    Math.min(chains, Math.floor((part * Math.ceil(chains / grain)) / parts) * grain);
  return Array.from({ length: parts }, (_, part) => {
    const [first, end] = [edge(part), edge(part + 1)];
    const inside = traced.filter((chain) => chain >= first && chain < end);
    return { first, count: end - first, traced: inside.map((chain) => chain - first) };
  });
}

export function concatenate(arrays: Float64Array[]): Float64Array {
  if (arrays.length === 1) return arrays[0];
  const joined = new Float64Array(arrays.reduce((length, array) => length + array.length, 0));
  let at = 0;
  for (const array of arrays) {
    joined.set(array, at);
    at += array.length;
  }
  return joined;
}

export function joinEvaluations(parts: Evaluations[]): Evaluations {
  if (parts.length === 1) return parts[0];
  return {
    logDensities: concatenate(parts.map((part) => part.logDensities)),
    outputs: concatenate(parts.map((part) => part.outputs)),
  };
}

/** Joins tables of `rows` rows side by side. */
export function joinRows(tables: Float64Array[], rows: number): Float64Array {
  if (tables.length === 1) return tables[0];
  const length = tables.reduce((sum, table) => sum + table.length, 0);
  const joined = new Float64Array(length);
  for (let row = 0, at = 0; row < rows; row++) {
    for (const table of tables) {
      const width = table.length / rows;
      joined.set(table.subarray(row * width, (row + 1) * width), at);
      at += width;
    }
  }
  return joined;
}

/** The batches of neighbouring shares as one. */
export function joinBatches(batches: Batch[], steps: number): Batch {
  const total = (key: "accepted" | "invalid" | "skipped"): number =>
    batches.reduce((sum, { tally }) => sum + tally[key], 0);
  return {
    states: concatenate(batches.map((batch) => batch.states)),
    logDensities: concatenate(batches.map((batch) => batch.logDensities)),
    tally: {
      accepted: total("accepted"),
      invalid: total("invalid"),
      skipped: total("skipped"),
      ...(batches[0].tally.local && {
        local: localTallyOf((key) => batches.reduce((sum, { tally }) => sum + (tally.local?.[key] ?? 0), 0)),
      }),
    },
    trace: joinRows(
      batches.map((batch) => batch.trace),
      steps,
    ),
  };
}

/** The part of the chains `first` to `first + count` that lies in a share, counted from the share's first. */
export function overlap(share: Share, first: number, count: number): [first: number, count: number] {
  const from = Math.max(first, share.first);
  return [from - share.first, Math.max(0, Math.min(first + count, share.first + share.count) - from)];
}
