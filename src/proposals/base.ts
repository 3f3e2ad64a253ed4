import { shaders } from "../generated/shaders.js";
import type { RandomSource } from "../math/random.js";
import { type Layout, type Slot, slotsByCoordinate } from "../model/layout.js";
import { numberEach, positiveNumber } from "../validate.js";
import type { SamplerOptions, ShaderConstant } from "./proposal.js";

export const baseOptions = ["center", "baseScale"] as const;

const halfLogTwoPi = 0.5 * Math.log(2 * Math.PI);

/**
 * The fixed broad distribution (φ0) that chains start from and that proposals fall back on. An axis with two bounds
 * is uniform, unless `center` or `baseScale` is given; any other is normal. Its twin is shaders/proposals/base.wgsl.
 */
export class Base {
  readonly dimension: number;
  readonly center: number[];
  /** The standard deviation of a normal axis; the half-width of a uniform one. */
  readonly scale: number[];
  readonly uniform: boolean[];
  /** The geometric mean of `scale`, from which default step sizes follow. */
  readonly typicalScale: number;
  private readonly curvature: Float64Array;
  private readonly logPeak: number;

  constructor(layout: Layout, { center, baseScale }: SamplerOptions) {
    const slots = slotsByCoordinate(layout);
    const asked = center !== undefined || baseScale !== undefined;
    this.dimension = slots.length;
    this.uniform = slots.map(({ lower, upper }) => !asked && Number.isFinite(upper - lower));
    const ranges = slots.map((slot, i) => (this.uniform[i] ? [slot.lower, slot.upper] : likelyRange(slot)));
    const middles = ranges.map(([from, to]) => (from + to) / 2);
    const halves = ranges.map(([from, to]) => (to - from) / 2);
    this.center = numberEach("center", center ?? middles, slots.length);
    this.scale = numberEach("baseScale", baseScale ?? halves, slots.length, positiveNumber);
    this.typicalScale = Math.exp(this.scale.reduce((sum, scale) => sum + Math.log(scale), 0) / slots.length);
    this.curvature = Float64Array.from(this.scale, (scale, i) => (this.uniform[i] ? 0 : 0.5 / scale ** 2));
    this.logPeak = this.scale.reduce(
      (sum, scale, i) => sum - Math.log(scale) - (this.uniform[i] ? Math.LN2 : halfLogTwoPi),
      0,
    );
  }

  draw(point: Float64Array, random: RandomSource): void {
    const { center, scale, uniform } = this;
    for (let i = 0; i < this.dimension; i++) {
      point[i] = center[i] + scale[i] * (uniform[i] ? 2 * random.uniform() - 1 : random.normal());
    }
  }

  /** Ignores the ends of a uniform axis: beyond them the target is impossible, so the value is never used. */
  logDensity(points: Float64Array, start = 0): number {
    const { center, curvature } = this;
    let total = this.logPeak;
    for (let i = 0; i < this.dimension; i++) {
      const offset = points[start + i] - center[i];
      total -= curvature[i] * offset * offset;
    }
    return total;
  }

  get source(): string {
    return shaders["proposals/base"];
  }

  get constants(): Record<string, ShaderConstant> {
    return {
      BASE_CENTER: this.center,
      BASE_SCALE: this.scale,
      BASE_UNIFORM: this.uniform.map(Number),
      BASE_ANY_UNIFORM: this.uniform.includes(true),
      BASE_ANY_NORMAL: this.uniform.includes(false),
      BASE_LOG_PEAK: this.logPeak,
    };
  }
}

function likelyRange({ search, lower, upper }: Slot): readonly [number, number] {
  if (search) return search;
  if (lower > -Infinity) return [lower, upper < Infinity ? upper : lower + 2];
  return upper < Infinity ? [upper - 2, upper] : [-1, 1];
}
