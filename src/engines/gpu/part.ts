import { type Batch, type ChainRecord, type Evaluations, type Share, type Snapshot, traceWidth } from "../engine.js";
import { type ChainShape, fromGpuLog, type StoredBuffer, storedBuffers } from "./fields.js";
import { CutShortError, type Session } from "./session.js";

const untraced = 0xffffffff;
const asFloats = (words: Uint32Array): Float32Array => new Float32Array(words.buffer, words.byteOffset, words.length);

/** The buffers of as many chains as one binding can hold. */
export class Part {
  readonly buffers: Record<StoredBuffer | "trace", GPUBuffer>;

  constructor(
    private readonly session: Session,
    private readonly shape: ChainShape,
    readonly share: Share,
    traceRows: number,
  ) {
    const stored = (name: StoredBuffer): GPUBuffer => session.storageBuffer(share.count * shape.words[name]);
    this.buffers = {
      fields: stored("fields"),
      memory: stored("memory"),
      bulk: stored("bulk"),
      history: stored("history"),
      trace: session.storageBuffer(traceRows * this.traceRowWords),
    };
  }

  private get traceRowWords(): number {
    return this.share.traced.length * traceWidth(this.shape.dimension);
  }

  start(states: Float64Array, { logDensities, outputs }: Evaluations): void {
    const { fields, dimension, outputs: outputCount } = this.shape;
    const { first, count } = this.share;
    const column = new Float32Array(count);
    const writeColumn = (field: number, values: Float64Array, width: number, index: number): void => {
      for (let chain = 0; chain < count; chain++) column[chain] = values[(first + chain) * width + index];
      this.session.write(this.buffers.fields, field * count, column);
    };
    writeColumn(fields.logF, logDensities, 1, 0);
    for (let i = 0; i < dimension; i++) writeColumn(fields.point + i, states, dimension, i);
    for (let k = 0; k < outputCount; k++) writeColumn(fields.outputs + k, outputs, outputCount, k);
    this.writeTraceSlots();
  }

  private writeTraceSlots(): void {
    const slots = new Uint32Array(this.share.count).fill(untraced);
    this.share.traced.forEach((chain, slot) => {
      slots[chain] = slot;
    });
    this.session.write(this.buffers.fields, this.shape.fields.traceSlot * slots.length, slots);
  }

  async readTrace(rows: number): Promise<Float64Array> {
    const trace = Float64Array.from(
      asFloats(await this.session.read(this.buffers.trace, 0, rows * this.traceRowWords)),
    );
    const width = traceWidth(this.shape.dimension);
    for (let at = width - 1; at < trace.length; at += width) trace[at] = fromGpuLog(trace[at]);
    return trace;
  }

  /** Throws unless every chain proves that it reached `iteration` whole. */
  async readBatch(iteration: number, trace: Float64Array): Promise<Batch> {
    const { fields, dimension } = this.shape;
    const { count } = this.share;
    const words = await this.session.read(this.buffers.fields, 0, fields.logQ * count);
    const floats = asFloats(words);
    const states = new Float64Array(count * dimension);
    const sum = (field: number): number => {
      let total = 0;
      for (let at = field * count; at < (field + 1) * count; at++) total += words[at];
      return total;
    };
    for (let chain = 0; chain < count; chain++) {
      if (words[fields.iteration * count + chain] !== iteration) throw new CutShortError("A kernel was cut short.");
      for (let i = 0; i < dimension; i++) states[chain * dimension + i] = floats[(fields.point + i) * count + chain];
    }
    return {
      states,
      logDensities: new Float64Array(floats.subarray(fields.logF * count, (fields.logF + 1) * count)),
      tally: { accepted: sum(fields.accepted), invalid: sum(fields.invalid), skipped: sum(fields.skipped) },
      trace,
    };
  }

  async readChains(first: number, count: number): Promise<ChainRecord[]> {
    if (count === 0) return [];
    const { fields, words, dimension } = this.shape;
    const stride = this.share.count;
    const memory = asFloats(await this.session.read(this.buffers.memory, first, count, words.memory, stride));
    const rings = asFloats(await this.session.read(this.buffers.history, first, count, words.history, stride));
    const counts = await this.session.read(this.buffers.fields, fields.historyCount * stride + first, count);
    return Array.from(counts, (historyCount, chain) => ({
      memory: new Float64Array(words.memory).map((_, word) => memory[word * count + chain]),
      ring: new Float64Array(words.history).map((_, word) => {
        const value = rings[word * count + chain];
        return word % (dimension + 1) === dimension ? fromGpuLog(value) : value;
      }),
      historyCount,
    }));
  }

  /** Where this part's stretches of a buffer lie in a snapshot of `chains` chains. */
  private *stretches(name: StoredBuffer, chains: number): Generator<{ own: number; whole: number; length: number }> {
    const { first, count } = this.share;
    const words = this.shape.words[name];
    if (name === "bulk") yield { own: 0, whole: first * words, length: count * words };
    else
      for (let word = 0; word < words; word++) yield { own: word * count, whole: word * chains + first, length: count };
  }

  async saveInto(snapshot: Snapshot, chains: number): Promise<void> {
    for (const name of storedBuffers) {
      const words = await this.session.read(this.buffers[name], 0, this.share.count * this.shape.words[name]);
      for (const { own, whole, length } of this.stretches(name, chains)) {
        snapshot[name].set(words.subarray(own, own + length), whole);
      }
    }
  }

  async loadFrom(snapshot: Snapshot, chains: number): Promise<void> {
    for (const name of storedBuffers) {
      for (const { own, whole, length } of this.stretches(name, chains)) {
        this.session.write(this.buffers[name], own, snapshot[name].subarray(whole, whole + length) as Uint32Array);
      }
      // Waiting frees the driver's copy of what was written.
      await this.session.device.queue.onSubmittedWorkDone();
    }
    this.writeTraceSlots();
  }

  dispose(): void {
    for (const buffer of Object.values(this.buffers)) buffer.destroy();
  }
}
