import { InputError } from "../errors.js";
import { drawsPerChain, meanAndVariance } from "./chains.js";
import { circularLagProducts } from "./fft.js";

/** The autocovariance at a lag below the chains' length, averaged over chains, with that length as its divisor. */
export type Autocovariance = (lag: number) => number;

/** More sums than this no longer fit in the registers of an x86 processor. */
const LAGS_A_PASS = 6;
/** About as many lags as can be summed directly for the price of a Fourier transform. */
const DIRECT_LAGS = 60;

/**
 * The autocorrelation at lags 0 to `maxLag`, averaged over chains. It is taken about the overall mean, so chains
 * that stay in different modes remain correlated. NaN for a constant, and at lags that no chain is long enough for.
 */
export function autocorrelation(draws: Float64Array, chains: number, maxLag: number): Float64Array {
  if (!Number.isInteger(maxLag) || maxLag < 0) {
    throw new InputError(`The largest lag is ${maxLag}. Give a whole number, 0 or more.`);
  }
  const length = drawsPerChain(draws, chains);
  const shifted = draws.map((draw) => draw - draws[0]);
  const { mean } = meanAndVariance(shifted);
  for (let i = 0; i < shifted.length; i++) shifted[i] -= mean;
  const at = lazyAutocovariance(shifted, length);
  return new Float64Array(maxLag + 1).map((_, lag) => (lag < length ? at(lag) / at(0) : NaN));
}

/** For centred chains. Lags are computed when first asked for, since most estimates of ESS stop after a few. */
export function lazyAutocovariance(values: Float64Array, length: number): Autocovariance {
  const products = new Float64Array(length + LAGS_A_PASS);
  let known = 0;
  return (lag) => {
    while (known <= lag) {
      if (known < DIRECT_LAGS || length - known <= 2 * DIRECT_LAGS) {
        addLagProducts(values, length, known, products);
        known += LAGS_A_PASS;
      } else {
        const size = 2 ** Math.ceil(Math.log2(length + Math.min(length - 1, Math.max(2 * known, length / 8))));
        const exact = Math.min(length, size - length + 1);
        products.set(circularLagProducts(values, length, size).subarray(known, exact), known);
        known = exact;
      }
    }
    return products[lag] / values.length;
  };
}

/** Sums x[i]·x[i + lag] for six lags from `first` on. A window slides through registers, so a draw is read twice. */
function addLagProducts(values: Float64Array, length: number, first: number, products: Float64Array): void {
  let sum0 = 0;
  let sum1 = 0;
  let sum2 = 0;
  let sum3 = 0;
  let sum4 = 0;
  let sum5 = 0;
  for (let start = 0; start < values.length; start += length) {
    let back1 = 0;
    let back2 = 0;
    let back3 = 0;
    let back4 = 0;
    let back5 = 0;
    for (let i = start + first, end = start + length; i < end; i++) {
      const value = values[i];
      const back0 = values[i - first];
      sum0 += value * back0;
      sum1 += value * back1;
      sum2 += value * back2;
      sum3 += value * back3;
      sum4 += value * back4;
      sum5 += value * back5;
      back5 = back4;
      back4 = back3;
      back3 = back2;
      back2 = back1;
      back1 = back0;
    }
  }
  products.set([sum0, sum1, sum2, sum3, sum4, sum5], first);
}
