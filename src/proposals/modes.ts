import { InputError } from "../errors.js";
import { shaders } from "../generated/shaders.js";
import type { RandomSource } from "../math/random.js";
import { positiveNumber, wholeNumber } from "../validate.js";
import type { Base } from "./base.js";
import type { GpuProposal, SamplerOptions } from "./proposal.js";

export const modeOptions = ["modeScale", "spacing", "active", "capacity"] as const;

/** A term this far below the largest, in logs, changes a sum by less than a 32-bit uniform can tell. */
const negligible = 25;

/**
 * A chain's list of modes, sorted by R = f/φ0, and the normal mixture around its first entries. In memory: the length,
 * then each entry's point and log R, then (on the CPU) the weights. Its twin is shaders/proposals/modes.wgsl.
 */
export class ModeList {
  readonly memory: number;
  private readonly dimension: number;
  private readonly scale: number;
  /** ε1 */
  readonly spacing: number;
  /** M0 */
  private readonly active: number;
  /** M */
  private readonly capacity: number;
  private readonly stride: number;
  private readonly weightsAt: number;
  private readonly logPeak: number;
  private readonly squares: Float64Array;

  constructor(
    private readonly base: Base,
    options: SamplerOptions,
  ) {
    this.dimension = base.dimension;
    this.scale = positiveNumber("modeScale", options.modeScale ?? 0.03 * base.typicalScale);
    this.spacing = positiveNumber("spacing", options.spacing ?? 0.05 * base.typicalScale);
    const asked = options.capacity === undefined ? undefined : wholeNumber("capacity", options.capacity, 1, 1000);
    this.active = wholeNumber("active", options.active ?? Math.min(20, asked ?? 20), 1, 1000);
    this.capacity = asked ?? this.active + 5;
    if (this.active > this.capacity) {
      throw new InputError(`active (${this.active}) cannot exceed capacity (${this.capacity}). Raise capacity.`);
    }
    this.stride = this.dimension + 1;
    this.weightsAt = 1 + this.capacity * this.stride;
    this.memory = this.weightsAt + this.active;
    this.logPeak = -this.dimension * Math.log(this.scale * Math.sqrt(2 * Math.PI));
    this.squares = new Float64Array(this.active);
  }

  /** Draws around the mode that the uniform `choice` falls on. */
  draw(point: Float64Array, choice: number, random: RandomSource, memory: Float64Array): void {
    const last = Math.min(memory[0] | 0, this.active) - 1;
    let entry = 0;
    for (let left = choice - memory[this.weightsAt]; left > 0 && entry < last; left -= memory[this.weightsAt + entry]) {
      entry++;
    }
    const at = 1 + entry * this.stride;
    for (let i = 0; i < this.dimension; i++) point[i] = memory[at + i] + this.scale * random.normal();
  }

  /** log(exp(`logOther`) + exp(`logShare`) × the mixture's density at `point`). */
  logDensityBeside(logOther: number, logShare: number, point: Float64Array, memory: Float64Array): number {
    const { squares, weightsAt } = this;
    const used = Math.min(memory[0] | 0, this.active);
    let nearest = Infinity;
    for (let entry = 0; entry < used; entry++) {
      const square = this.squaredDistance(point, memory, entry);
      squares[entry] = square;
      if (square < nearest) nearest = square;
    }
    const curvature = 0.5 / (this.scale * this.scale);
    const logTop = logShare + this.logPeak - curvature * nearest;
    if (logTop < logOther - negligible) return logOther;
    const reach = nearest + negligible / curvature;
    let sum = 0;
    for (let entry = 0; entry < used; entry++) {
      const square = squares[entry];
      if (square > reach) continue;
      sum += memory[weightsAt + entry] * (square === nearest ? 1 : Math.exp(curvature * (nearest - square)));
    }
    if (logTop < logOther) return logOther + Math.log(1 + sum * Math.exp(logTop - logOther));
    return logTop + Math.log(sum + Math.exp(logOther - logTop));
  }

  /** Returns whether the list changed. */
  learn(point: Float64Array, logDensity: number, memory: Float64Array): boolean {
    if (logDensity === -Infinity) return false;
    const { stride, capacity } = this;
    const length = memory[0] | 0;
    const score = logDensity - this.base.logDensity(point);
    if (length === capacity && score <= memory[length * stride]) return false;
    const squaredSpacing = this.spacing * this.spacing;
    let place = 0;
    for (; place < length && memory[(place + 1) * stride] >= score; place++) {
      if (this.squaredDistance(point, memory, place) < squaredSpacing) return false;
    }
    let kept = place;
    for (let entry = place; entry < length; entry++) {
      if (this.squaredDistance(point, memory, entry) < squaredSpacing / 4) continue;
      for (let i = 1; i <= stride; i++) memory[kept * stride + i] = memory[entry * stride + i];
      kept++;
    }
    kept = Math.min(kept, capacity - 1);
    for (let i = kept * stride; i > place * stride; i--) memory[i + stride] = memory[i];
    for (let i = 0; i < this.dimension; i++) memory[1 + place * stride + i] = point[i];
    memory[(place + 1) * stride] = score;
    memory[0] = kept + 1;
    if (place >= this.active) return false;
    this.weigh(memory);
    return true;
  }

  /** τ = 1/(5·M0) + c·f, through differences of log f, since f itself underflows. */
  private weigh(memory: Float64Array): void {
    const { weightsAt } = this;
    const used = Math.min(memory[0] | 0, this.active);
    let highest = -Infinity;
    for (let entry = 0; entry < used; entry++) {
      memory[weightsAt + entry] = this.logDensityOf(memory, entry);
      highest = Math.max(highest, memory[weightsAt + entry]);
    }
    let sum = 0;
    for (let at = weightsAt; at < weightsAt + used; at++) {
      memory[at] = memory[at] < highest - negligible ? 0 : Math.exp(memory[at] - highest);
      sum += memory[at];
    }
    const floor = 1 / (5 * this.active);
    for (let at = weightsAt; at < weightsAt + used; at++) memory[at] = floor + (memory[at] * (1 - used * floor)) / sum;
  }

  private logDensityOf(memory: Float64Array, entry: number): number {
    return memory[(entry + 1) * this.stride] + this.base.logDensity(memory, 1 + entry * this.stride);
  }

  private squaredDistance(point: Float64Array, memory: Float64Array, entry: number): number {
    const at = 1 + entry * this.stride;
    let total = 0;
    for (let i = 0; i < this.dimension; i++) {
      const offset = point[i] - memory[at + i];
      total += offset * offset;
    }
    return total;
  }

  entries(memory: Float64Array): { point: Float64Array; logDensity: number }[] {
    return Array.from({ length: memory[0] }, (_, entry) => ({
      point: memory.slice(1 + entry * this.stride, (entry + 1) * this.stride),
      logDensity: this.logDensityOf(memory, entry),
    }));
  }

  /** The GPU side of a proposal built on this list, whose `proposal_` functions are in `source`. */
  gpu(source: string): GpuProposal {
    return {
      sources: [this.base.source, shaders["proposals/modes"], source],
      constants: {
        ...this.base.constants,
        ACTIVE: { u32: this.active },
        CAPACITY: { u32: this.capacity },
        MODE_SCALE: this.scale,
        MODE_LOG_PEAK: this.logPeak,
        MODE_SPACING: this.spacing,
      },
      memory: this.weightsAt,
      learnsRarely: true,
      loopIterations: 12 * this.capacity,
      operations: this.capacity * (40 + 12 * this.dimension),
    };
  }
}
