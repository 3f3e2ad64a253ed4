import { eigen } from "../../math/eigen.js";
import {
  addOuter,
  cholesky,
  columnsOfLower,
  combine,
  dot,
  invertLower,
  type Triangle,
  triangleAt,
  triangleSize,
} from "../../math/linear-algebra.js";
import type { RandomSource } from "../../math/random.js";
import type { FrameShape } from "../../proposals/local/frame.js";
import type { Component } from "../../proposals/mixture.js";

/** A draw with the gradient of the log density there. */
export interface Sample {
  point: Float64Array;
  logDensity: number;
  gradient: Float64Array;
}

/** Up to this dimension every direction is examined. Beyond it, those of the last frame and this many new of each kind. */
const mostDense = 110;
const newDirections = 8;
const mostDirections = 32;
/** Both covariances are pulled toward the diagonal's by this many draws. */
const priorDraws = 1e-3;
/** A stretch nearer to 1 than this is not worth a direction. */
const leastStretch = 1.25;
/** A scale changes by at most this factor at once, since a walker that has hardly moved says little. */
const mostChange = 1e3;

/** A lag is kept if it explains this share of a variance, and a chain if it cuts the dependence to this share. */
const leastExplained = 0.2;
const chainGain = 0.6;

const none = new Float64Array();

/** The draws' root-mean-square distance from a centre, in one coordinate. */
export function sdOnAxis(samples: Sample[], center: Float64Array, axis: number): number {
  return Math.sqrt(samples.reduce((sum, { point }) => sum + (point[axis] - center[axis]) ** 2, 0) / samples.length);
}

export const diagonalFrame = (center: Float64Array, scale: Float64Array): FrameShape => ({
  weight: 1,
  center,
  scale,
  directions: none,
  stretches: none,
  lags: none,
});

interface Spread {
  mean: Float64Array;
  offsets: Float64Array[];
  sds: Float64Array;
}

function centred(vectors: Float64Array[]): Spread {
  const [origin] = vectors;
  const mean = new Float64Array(origin.length);
  for (const vector of vectors)
    for (let i = 0; i < mean.length; i++) mean[i] += (vector[i] - origin[i]) / vectors.length;
  for (let i = 0; i < mean.length; i++) mean[i] += origin[i];
  const sds = new Float64Array(mean.length);
  const offsets = vectors.map((vector) => {
    const offset = new Float64Array(mean.length);
    for (let i = 0; i < mean.length; i++) {
      offset[i] = vector[i] - mean[i];
      sds[i] += (offset[i] * offset[i]) / vectors.length;
    }
    return offset;
  });
  return { mean, offsets, sds: sds.map(Math.sqrt) };
}

/**
 * The frame under which the draws' gradients look most like a standard normal's (Seyboldt and others, as in nutpie): the
 * geometric mean of the draws' covariance and the inverse of the gradients'. For a normal it is exact however few the
 * draws, and wherever they lie. With no `random` it is diagonal; otherwise it has every direction that was examined.
 */
export function estimateFrame(samples: Sample[], last: FrameShape, random?: RandomSource): FrameShape {
  const plain = [centred(samples.map(({ point }) => point)), centred(samples.map(({ gradient }) => gradient))];
  const chained = random && innovationsOf(plain[0].offsets, plain[1].offsets);
  // The product of the two sds is 1 on an axis that is independent of the others, and more the less it is.
  const dependence = ([draws, slopes]: Spread[]): number => dot(draws.sds, slopes.sds);
  const isChain = chained && dependence(chained.spreads) < chainGain * dependence(plain);
  const frame = frameFrom(isChain ? chained.spreads : plain, last, random);
  return { ...frame, center: plain[0].mean, lags: isChain ? chained.lags : none };
}

/** Regresses each coordinate on the one before. Gives what is left of the draws, and the gradients by that. */
function innovationsOf(draws: Float64Array[], slopes: Float64Array[]): { lags: Float64Array; spreads: Spread[] } {
  const [own, cross, next] = [0, 1, 2].map(() => new Float64Array(draws[0].length - 1));
  for (const draw of draws) {
    for (let i = 0; i < own.length; i++) {
      own[i] += draw[i] * draw[i];
      cross[i] += draw[i] * draw[i + 1];
      next[i] += draw[i + 1] * draw[i + 1];
    }
  }
  const lags = cross.map((product, i) => (product ** 2 > leastExplained * own[i] * next[i] ? product / own[i] : 0));
  const innovations = draws.map((draw) => draw.map((value, i) => (i > 0 ? value - lags[i - 1] * draw[i - 1] : value)));
  const gradients = slopes.map((slope) => {
    const gradient = slope.slice();
    for (let i = lags.length - 1; i >= 0; i--) gradient[i] += lags[i] * gradient[i + 1];
    return gradient;
  });
  return { lags, spreads: [centred(innovations), centred(gradients)] };
}

function frameFrom([draws, slopes]: Spread[], last: FrameShape, random?: RandomSource): FrameShape {
  const scale = last.scale.map((old, i) =>
    Math.max(old / mostChange, Math.min(old * mostChange, Math.sqrt(draws.sds[i] / slopes.sds[i]) || old)),
  );
  if (!random) return diagonalFrame(draws.mean, scale);
  const dimension = scale.length;
  const { length: sampled } = draws.offsets;
  for (const offset of draws.offsets) for (let i = 0; i < dimension; i++) offset[i] /= scale[i];
  for (const offset of slopes.offsets) for (let i = 0; i < dimension; i++) offset[i] *= scale[i];

  const whole = dimension <= mostDense && sampled > 1.5 * dimension;
  const count = Math.min(newDirections, Math.floor(Math.min(sampled / 6, dimension / 4)));
  const basis = whole
    ? undefined
    : orthonormal([
        ...directionsOf(last)
          .slice(0, Math.min(mostDirections, sampled / 3))
          .map((direction) => direction.map((entry, i) => (entry * last.scale[i]) / scale[i])),
        ...[draws, slopes].flatMap(({ offsets }) => widest(offsets, count, random)),
      ]);
  const size = basis?.length ?? dimension;
  if (size === 0) return diagonalFrame(draws.mean, scale);
  const [spread, steepness] = [draws, slopes].map(({ offsets }) => scatterOf(offsets, basis));
  const { values, vectors } = geometricMean(spread, steepness, size);
  // What is typical of the directions, or of those left out, goes into the scale.
  const outside = ({ offsets }: Spread, inside: Triangle): number =>
    offsets.reduce((sum, offset) => sum + dot(offset, offset), 0) -
    vectors.reduce((sum, _, i) => sum + inside[triangleAt(i, i)] - priorDraws, 0);
  const typical =
    size > dimension / 2
      ? values.toSorted((a, b) => a - b)[size >> 1]
      : Math.sqrt(outside(draws, spread) / outside(slopes, steepness)) || 1;
  const stretches = values.map((value) => Math.sqrt(value / typical));
  if (!stretches.every((stretch) => stretch > 0 && stretch < Infinity)) return diagonalFrame(draws.mean, scale);
  const directions = basis ? vectors.map((vector) => combine(basis, vector)) : vectors;
  return frameOf(
    draws.mean,
    scale.map((length) => length * Math.sqrt(typical)),
    directions,
    stretches,
  );
}

/** Directions come most stretched or shrunk first. */
function frameOf(center: Float64Array, scale: Float64Array, vectors: Float64Array[], stretches: number[]): FrameShape {
  const order = [...stretches.keys()].sort(
    (a, b) => Math.abs(Math.log(stretches[b])) - Math.abs(Math.log(stretches[a])),
  );
  const directions = new Float64Array(order.length * scale.length);
  for (const [rank, k] of order.entries()) directions.set(vectors[k], rank * scale.length);
  return { weight: 1, center, scale, directions, stretches: Float64Array.from(order, (k) => stretches[k]), lags: none };
}

/**
 * The frame with as many of its directions as pay. A trajectory's steps grow with the ratio of the longest stretch left
 * out to the shortest, and each direction adds to a step's `cost`, in nanoseconds.
 */
export function trimmed(frame: FrameShape, cost: number): FrameShape {
  const { stretches, directions, scale } = frame;
  const workWith = (kept: number): number => {
    const rest = stretches.subarray(kept);
    return (
      (stepCostOf(scale.length, kept, cost) * Math.max(leastStretch, ...rest)) / Math.min(1 / leastStretch, ...rest)
    );
  };
  const works = Array.from({ length: stretches.length + 1 }, (_, kept) => workWith(kept));
  const kept = works.indexOf(Math.min(...works));
  return { ...frame, directions: directions.slice(0, kept * scale.length), stretches: stretches.slice(0, kept) };
}

/** A low-rank frame's directions were picked for seeming stretched, so those that are hardly so are noise. */
export function withoutNoise(frame: FrameShape): FrameShape {
  const { stretches, directions, scale } = frame;
  if (stretches.length === scale.length) return frame;
  const kept = stretches.filter((stretch) => Math.max(stretch, 1 / stretch) > leastStretch).length;
  return { ...frame, stretches: stretches.slice(0, kept), directions: directions.slice(0, kept * scale.length) };
}

/** Roughly the nanoseconds of a leapfrog step, for a model whose value takes `cost`. */
export const stepCostOf = (dimension: number, directions: number, cost: number): number =>
  2 * cost + dimension * (8 + 1.6 * directions);

/** A mixture's component as a frame. */
export function frameOfComponent({ weight, mean, factor }: Component): FrameShape {
  const dimension = mean.length;
  const scale = mean.map((_, i) => Math.hypot(...factor.subarray(triangleAt(i, 0), triangleAt(i, i) + 1)));
  const correlation = new Float64Array(factor.length);
  for (const column of columnsOfLower(factor, dimension))
    addOuter(
      correlation,
      1,
      column.map((entry, i) => entry / scale[i]),
    );
  const { values, vectors } = eigen(correlation, dimension);
  return {
    ...frameOf(
      mean,
      scale,
      vectors,
      values.map((value) => Math.sqrt(Math.max(value, 1e-15))),
    ),
    weight,
  };
}

function directionsOf({ directions, stretches, scale }: FrameShape): Float64Array[] {
  return Array.from(stretches, (_, k) => directions.subarray(k * scale.length, (k + 1) * scale.length));
}

/** Vectors that span about the `count` widest directions of some offsets, by two rounds of subspace iteration. */
function widest(offsets: Float64Array[], count: number, random: RandomSource): Float64Array[] {
  let vectors = Array.from({ length: count }, () =>
    combine(
      offsets,
      offsets.map(() => random.normal()),
    ),
  );
  for (let round = 0; round < 2; round++)
    vectors = orthonormal(vectors).map((vector) =>
      combine(
        offsets,
        offsets.map((offset) => dot(offset, vector)),
      ),
    );
  return vectors;
}

/** Gram–Schmidt, twice over. A vector that adds nothing is left out. */
function orthonormal(vectors: Float64Array[]): Float64Array[] {
  const basis: Float64Array[] = [];
  for (const vector of vectors) {
    const rest = vector.slice();
    for (const known of [...basis, ...basis]) {
      const along = dot(known, rest);
      for (let i = 0; i < rest.length; i++) rest[i] -= along * known[i];
    }
    const length = Math.sqrt(dot(rest, rest));
    if (length > 1e-7 * Math.sqrt(dot(vector, vector))) basis.push(rest.map((entry) => entry / length));
  }
  return basis;
}

function scatterOf(offsets: Float64Array[], basis?: Float64Array[]): Triangle {
  const size = basis?.length ?? offsets[0].length;
  const scatter = new Float64Array(triangleSize(size));
  for (const offset of offsets)
    addOuter(scatter, 1, basis ? Float64Array.from(basis, (vector) => dot(vector, offset)) : offset);
  for (let i = 0; i < size; i++) scatter[triangleAt(i, i)] += priorDraws;
  return scatter;
}

/** The eigensystem of the M with M·B·M = A. With B = L·Lᵀ, that is L⁻ᵀ·√(Lᵀ·A·L)·L⁻¹. */
function geometricMean(a: Triangle, b: Triangle, size: number): ReturnType<typeof eigen> {
  const factor = cholesky(b, size);
  const inner = new Float64Array(a.length);
  const [columns, inverseColumns] = [factor, invertLower(factor, size)].map((lower) => columnsOfLower(lower, size));
  for (const column of columnsOfLower(cholesky(a, size), size))
    addOuter(
      inner,
      1,
      Float64Array.from(columns, (other) => dot(other, column)),
    );
  const { values, vectors } = eigen(inner, size);
  const mean = new Float64Array(a.length);
  vectors.forEach((vector, k) => {
    addOuter(
      mean,
      Math.sqrt(Math.max(values[k], priorDraws ** 2)),
      Float64Array.from(inverseColumns, (column) => dot(column, vector)),
    );
  });
  return eigen(mean, size);
}
