/**
 * Σ x[i]·x[i + lag] over chains that lie one after another in `values`, for each lag below `size`, where i + lag
 * wraps around at `size` (a power of two). So the sums are the plain ones up to lag `size - length`.
 */
export function circularLagProducts(values: Float64Array, length: number, size: number): Float64Array {
  const { cosines, sines, reversed } = tablesFor(size);
  const real = new Float64Array(size);
  const imaginary = new Float64Array(size);
  const power = new Float64Array(size);
  // Two chains share one complex transform: their cross terms end up in the imaginary part, which is dropped.
  for (let start = 0; start < values.length; start += 2 * length) {
    real.fill(0).set(values.subarray(start, start + length));
    imaginary.fill(0).set(values.subarray(start + length, start + 2 * length));
    transform(real, imaginary, cosines, sines);
    for (let i = 0; i < size; i++) power[i] += real[i] * real[i] + imaginary[i] * imaginary[i];
  }
  for (let i = 0; i < size; i++) real[i] = power[reversed[i]];
  transform(real, imaginary.fill(0), cosines, sines);
  for (let i = 0; i < size; i++) power[i] = real[reversed[i]] / size;
  return power;
}

interface Tables {
  cosines: Float64Array;
  sines: Float64Array;
  /** Each index with its bits in reverse order. */
  reversed: Int32Array;
}

let latest: Tables | undefined;

function tablesFor(size: number): Tables {
  if (latest?.reversed.length === size) return latest;
  latest = { cosines: new Float64Array(size), sines: new Float64Array(size), reversed: new Int32Array(size) };
  for (let i = 0; i < size; i++) {
    latest.cosines[i] = Math.cos((2 * Math.PI * i) / size);
    latest.sines[i] = -Math.sin((2 * Math.PI * i) / size);
    latest.reversed[i] = (latest.reversed[i >> 1] >> 1) | (i & 1 ? size >> 1 : 0);
  }
  return latest;
}

/** The Fourier transform in place, by decimation in frequency, two levels a pass. The output is in bit-reversed order. */
function transform(real: Float64Array, imaginary: Float64Array, cosines: Float64Array, sines: Float64Array): void {
  const size = real.length;
  let span = size;
  for (let stride = 1; span >= 4; span >>= 2, stride <<= 2) {
    const quarter = span >> 2;
    for (let start = 0; start < size; start += span) {
      for (let a = start, turn = 0; a < start + quarter; a++, turn += stride) {
        const b = a + quarter;
        const c = b + quarter;
        const d = c + quarter;
        const evenSumRe = real[a] + real[c];
        const evenSumIm = imaginary[a] + imaginary[c];
        const evenGapRe = real[a] - real[c];
        const evenGapIm = imaginary[a] - imaginary[c];
        const oddSumRe = real[b] + real[d];
        const oddSumIm = imaginary[b] + imaginary[d];
        const oddGapRe = real[b] - real[d];
        const oddGapIm = imaginary[b] - imaginary[d];
        real[a] = evenSumRe + oddSumRe;
        imaginary[a] = evenSumIm + oddSumIm;
        let re = evenSumRe - oddSumRe;
        let im = evenSumIm - oddSumIm;
        let cos = cosines[2 * turn];
        let sin = sines[2 * turn];
        real[b] = re * cos - im * sin;
        imaginary[b] = re * sin + im * cos;
        re = evenGapRe + oddGapIm;
        im = evenGapIm - oddGapRe;
        cos = cosines[turn];
        sin = sines[turn];
        real[c] = re * cos - im * sin;
        imaginary[c] = re * sin + im * cos;
        re = evenGapRe - oddGapIm;
        im = evenGapIm + oddGapRe;
        cos = cosines[3 * turn];
        sin = sines[3 * turn];
        real[d] = re * cos - im * sin;
        imaginary[d] = re * sin + im * cos;
      }
    }
  }
  if (span !== 2) return;
  for (let a = 0; a < size; a += 2) {
    const re = real[a + 1];
    const im = imaginary[a + 1];
    real[a + 1] = real[a] - re;
    imaginary[a + 1] = imaginary[a] - im;
    real[a] += re;
    imaginary[a] += im;
  }
}
