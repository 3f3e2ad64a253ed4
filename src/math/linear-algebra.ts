/** The lower triangle of a matrix, row by row. It stands for a triangular matrix or a symmetric one. */
export type Triangle = Float64Array;

export const triangleSize = (dimension: number): number => (dimension * (dimension + 1)) / 2;

/** The place of an entry with `column` ≤ `row`. */
export const triangleAt = (row: number, column: number): number => triangleSize(row) + column;

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

const slabLength = 4096;
let slab = new ArrayBuffer(0);
let slabUsed = slabLength;

/** Zeros. A buffer of its own costs far more to make and collect than the arithmetic on a short vector, so these share. */
export function newVector(length: number): Float64Array {
  if (length <= 8 || length > slabLength / 16) return new Float64Array(length);
  if (slabUsed + length > slabLength) [slab, slabUsed] = [new ArrayBuffer(8 * slabLength), 0];
  slabUsed += length;
  return new Float64Array(slab, 8 * (slabUsed - length), length);
}

/** `from` + `length` × `direction` */
export function along(from: Float64Array, length: number, direction: ArrayLike<number>): Float64Array {
  const point = newVector(from.length);
  for (let i = 0; i < from.length; i++) point[i] = from[i] + length * direction[i];
  return point;
}

/** The Cholesky factor. A pivot lost to rounding is replaced by a sliver of its diagonal entry. */
export function cholesky(symmetric: Triangle, dimension: number): Triangle {
  const factor = new Float64Array(symmetric.length);
  for (let i = 0; i < dimension; i++) {
    const row = triangleSize(i);
    for (let j = 0; j <= i; j++) {
      const other = triangleSize(j);
      let rest = symmetric[row + j];
      for (let k = 0; k < j; k++) rest -= factor[row + k] * factor[other + k];
      factor[row + j] = i > j ? rest / factor[other + j] : Math.sqrt(Math.max(rest, 1e-15 * symmetric[row + j]));
    }
  }
  return factor;
}

export function invertLower(lower: Triangle, dimension: number): Triangle {
  const inverse = new Float64Array(lower.length);
  for (let i = 0; i < dimension; i++) {
    const row = triangleSize(i);
    for (let j = 0; j <= i; j++) {
      let rest = i === j ? 1 : 0;
      for (let k = j; k < i; k++) rest -= lower[row + k] * inverse[triangleAt(k, j)];
      inverse[row + j] = rest / lower[row + i];
    }
  }
  return inverse;
}

export function logDeterminantOfLower(lower: Triangle, dimension: number): number {
  let total = 0;
  for (let i = 0; i < dimension; i++) total += Math.log(lower[triangleAt(i, i)]);
  return total;
}

export function lowerTimes(lower: Triangle, vector: ArrayLike<number>): Float64Array {
  const product = newVector(vector.length);
  for (let i = 0, entry = 0; i < vector.length; i++) {
    for (let j = 0; j <= i; j++) product[i] += lower[entry++] * vector[j];
  }
  return product;
}

export function columnsOfLower(lower: Triangle, dimension: number): Float64Array[] {
  return Array.from({ length: dimension }, (_, j) =>
    Float64Array.from({ length: dimension }, (_, i) => (i >= j ? lower[triangleAt(i, j)] : 0)),
  );
}

/** Adds `weight` × the outer product of `vector` with itself. */
export function addOuter(symmetric: Triangle, weight: number, vector: ArrayLike<number>): void {
  for (let i = 0, entry = 0; i < vector.length; i++) {
    const scaled = weight * vector[i];
    for (let j = 0; j <= i; j++) symmetric[entry++] += scaled * vector[j];
  }
}

/** Σ weights[n] × vectors[n] */
export function combine(vectors: Float64Array[], weights: ArrayLike<number>): Float64Array {
  const sum = newVector(vectors[0].length);
  for (let n = 0; n < vectors.length; n++) {
    const vector = vectors[n];
    const weight = weights[n];
    if (weight !== 0) for (let i = 0; i < sum.length; i++) sum[i] += weight * vector[i];
  }
  return sum;
}

/** The lower triangle L with L·Lᵀ = Σ v·vᵀ, by Givens rotations, which keep what forming the sum would round away. */
export function factorOfColumns(columns: Float64Array[]): Triangle {
  const dimension = columns[0].length;
  const factor = new Float64Array(triangleSize(dimension));
  for (const column of columns) {
    const rest = scaled(column, 1);
    for (let j = 0; j < dimension; j++) {
      const length = rest[j] === 0 ? 0 : Math.hypot(factor[triangleAt(j, j)], rest[j]);
      if (length === 0) continue;
      const cosine = factor[triangleAt(j, j)] / length;
      const sine = rest[j] / length;
      for (let i = j; i < dimension; i++) {
        const kept = factor[triangleAt(i, j)];
        factor[triangleAt(i, j)] = cosine * kept + sine * rest[i];
        rest[i] = cosine * rest[i] - sine * kept;
      }
    }
  }
  for (let j = 0; j < dimension; j++) factor[triangleAt(j, j)] ||= 1e-150;
  return factor;
}

export function multiplyLower(left: Triangle, right: Triangle, dimension: number): Triangle {
  const product = new Float64Array(left.length);
  for (let i = 0; i < dimension; i++) {
    for (let j = 0; j <= i; j++) {
      for (let k = j; k <= i; k++) product[triangleAt(i, j)] += left[triangleAt(i, k)] * right[triangleAt(k, j)];
    }
  }
  return product;
}

export function scaled(vector: Float64Array, factor: number): Float64Array {
  const result = newVector(vector.length);
  for (let i = 0; i < vector.length; i++) result[i] = vector[i] * factor;
  return result;
}
