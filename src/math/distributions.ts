// Normalised log densities, with Stan's names and argument order. An outcome outside the support gives -Infinity
// and an invalid parameter gives NaN. Parameters must be finite, except for log odds and log rates.
import { lbeta, lchoose, lgamma, log1pExp, logNormalCdf, logRising, logRootTwoPi } from "./special.js";

const logPi = Math.log(Math.PI);

/** Loose enough for a simplex that was rounded to float32. */
const simplexTolerance = 1e-4;

const isPositive = (x: number): boolean => x > 0 && x < Infinity;
const isProbability = (x: number): boolean => x >= 0 && x <= 1;
const isCount = (x: number): boolean => x >= 0 && Number.isInteger(x);
const isLocationScale = (mu: number, sigma: number): boolean => Number.isFinite(mu) && isPositive(sigma);
const isNonNegative = (x: number): boolean => x >= 0 && x < Infinity;

/** -Infinity, unless the argument is not a number at all. */
const impossible = (x: number): number => Math.min(x, -Infinity);

/** A product in which 0 × log 0 is 0. */
const times = (factor: number, logarithm: number): number => (factor === 0 ? 0 : factor * logarithm);

// A model calls normalLpdf over and over with the same few scales, and the logarithm is most of its cost.
const recent = new Float64Array([1, logRootTwoPi, 1, logRootTwoPi]);

function normalConstant(sigma: number): number {
  if (sigma === recent[0]) return recent[1];
  if (sigma === recent[2]) return recent[3];
  recent[2] = recent[0];
  recent[3] = recent[1];
  recent[0] = sigma;
  recent[1] = isPositive(sigma) ? Math.log(sigma) + logRootTwoPi : NaN;
  return recent[1];
}

export function normalLpdf(y: number, mu: number, sigma: number): number {
  const z = (y - mu) / sigma;
  return Number.isFinite(mu) ? -0.5 * z * z - normalConstant(sigma) : NaN;
}

export function stdNormalLpdf(y: number): number {
  return -0.5 * y * y - logRootTwoPi;
}

export function normalLcdf(y: number, mu: number, sigma: number): number {
  return isLocationScale(mu, sigma) ? logNormalCdf((y - mu) / sigma) : NaN;
}

export function normalLccdf(y: number, mu: number, sigma: number): number {
  return isLocationScale(mu, sigma) ? logNormalCdf((mu - y) / sigma) : NaN;
}

export function lognormalLpdf(y: number, mu: number, sigma: number): number {
  if (!isLocationScale(mu, sigma)) return NaN;
  if (!isPositive(y)) return impossible(y);
  const logY = Math.log(y);
  return normalLpdf(logY, mu, sigma) - logY;
}

export function studentTLpdf(y: number, nu: number, mu: number, sigma: number): number {
  if (!isPositive(nu) || !isLocationScale(mu, sigma)) return NaN;
  const z = (y - mu) / sigma;
  const constant = logRising(0.5 * nu, 0.5) - Math.log(Math.sqrt(nu * Math.PI) * sigma);
  return constant - 0.5 * (nu + 1) * Math.log1p((z * z) / nu);
}

export function cauchyLpdf(y: number, mu: number, sigma: number): number {
  const z = (y - mu) / sigma;
  return isLocationScale(mu, sigma) ? -logPi - Math.log(sigma * (1 + z * z)) : NaN;
}

export function doubleExponentialLpdf(y: number, mu: number, sigma: number): number {
  return isLocationScale(mu, sigma) ? -Math.abs(y - mu) / sigma - Math.log(2 * sigma) : NaN;
}

export function logisticLpdf(y: number, mu: number, sigma: number): number {
  const z = -Math.abs(y - mu) / sigma;
  return isLocationScale(mu, sigma) ? z - 2 * log1pExp(z) - Math.log(sigma) : NaN;
}

export function gumbelLpdf(y: number, mu: number, beta: number): number {
  if (!isLocationScale(mu, beta)) return NaN;
  const z = (y - mu) / beta;
  return Number.isFinite(z) ? -z - Math.exp(-z) - Math.log(beta) : impossible(y);
}

export function exponentialLpdf(y: number, rate: number): number {
  if (!isPositive(rate)) return NaN;
  return y >= 0 ? Math.log(rate) - rate * y : impossible(y);
}

export function gammaLpdf(y: number, shape: number, rate: number): number {
  if (!isPositive(shape) || !isPositive(rate)) return NaN;
  if (!isNonNegative(y)) return impossible(y);
  return shape * Math.log(rate) - lgamma(shape) + times(shape - 1, Math.log(y)) - rate * y;
}

export function invGammaLpdf(y: number, shape: number, scale: number): number {
  if (!isPositive(shape) || !isPositive(scale)) return NaN;
  if (!isPositive(y)) return impossible(y);
  return shape * Math.log(scale) - lgamma(shape) - (shape + 1) * Math.log(y) - scale / y;
}

export function chiSquareLpdf(y: number, nu: number): number {
  return gammaLpdf(y, 0.5 * nu, 0.5);
}

export function betaLpdf(y: number, a: number, b: number): number {
  if (!isPositive(a) || !isPositive(b)) return NaN;
  if (!isProbability(y)) return impossible(y);
  return times(a - 1, Math.log(y)) + times(b - 1, Math.log1p(-y)) - lbeta(a, b);
}

export function uniformLpdf(y: number, lower: number, upper: number): number {
  if (!isPositive(upper - lower)) return NaN;
  return y >= lower && y <= upper ? -Math.log(upper - lower) : impossible(y);
}

export function weibullLpdf(y: number, shape: number, scale: number): number {
  if (!isPositive(shape) || !isPositive(scale)) return NaN;
  if (!isNonNegative(y)) return impossible(y);
  const logRatio = Math.log(y / scale);
  return Math.log(shape / scale) + times(shape - 1, logRatio) - Math.exp(shape * logRatio);
}

export function paretoLpdf(y: number, minimum: number, shape: number): number {
  if (!isPositive(minimum) || !isPositive(shape)) return NaN;
  return y >= minimum ? Math.log(shape / minimum) - (shape + 1) * Math.log(y / minimum) : impossible(y);
}

export function dirichletLpdf(theta: ArrayLike<number>, alpha: ArrayLike<number>): number {
  if (theta.length !== alpha.length) return NaN;
  let total = 0;
  let concentration = 0;
  for (let k = 0; k < theta.length; k++) {
    if (!isPositive(alpha[k]) || Number.isNaN(Number(theta[k]))) return NaN;
    total += times(alpha[k] - 1, Math.log(theta[k])) - lgamma(alpha[k]);
    concentration += alpha[k];
  }
  return isSimplex(theta) ? total + lgamma(concentration) : -Infinity;
}

function isSimplex(theta: ArrayLike<number>): boolean {
  let total = 0;
  for (let k = 0; k < theta.length; k++) total += theta[k] >= 0 ? theta[k] : NaN;
  return Math.abs(total - 1) <= simplexTolerance;
}

/** The outcome may also be `true` or `false`. */
export function bernoulliLpmf(y: number | boolean, theta: number): number {
  if (!isProbability(theta)) return NaN;
  const outcome = Number(y);
  if (outcome === 1) return Math.log(theta);
  return outcome === 0 ? Math.log1p(-theta) : impossible(outcome);
}

export function bernoulliLogitLpmf(y: number | boolean, logOdds: number): number {
  const outcome = Number(y);
  if (outcome === 1) return -log1pExp(-logOdds);
  return outcome === 0 ? -log1pExp(logOdds) : impossible(outcome) + impossible(logOdds);
}

export function binomialLpmf(y: number, trials: number, theta: number): number {
  if (!isCount(trials) || !isProbability(theta)) return NaN;
  if (!isCount(y) || y > trials) return impossible(y);
  return lchoose(trials, y) + times(y, Math.log(theta)) + times(trials - y, Math.log1p(-theta));
}

export function binomialLogitLpmf(y: number, trials: number, logOdds: number): number {
  if (!isCount(trials) || Number.isNaN(Number(logOdds))) return NaN;
  if (!isCount(y) || y > trials) return impossible(y);
  return lchoose(trials, y) - times(y, log1pExp(-logOdds)) - times(trials - y, log1pExp(logOdds));
}

export function betaBinomialLpmf(y: number, trials: number, a: number, b: number): number {
  if (!isCount(trials) || !isPositive(a) || !isPositive(b)) return NaN;
  if (!isCount(y) || y > trials) return impossible(y);
  return lchoose(trials, y) + logRising(a, y) + logRising(b, trials - y) - logRising(a + b, trials);
}

export function poissonLpmf(y: number, rate: number): number {
  if (!isNonNegative(rate)) return NaN;
  return isCount(y) ? times(y, Math.log(rate)) - rate - lgamma(y + 1) : impossible(y);
}

export function poissonLogLpmf(y: number, logRate: number): number {
  if (!isCount(y) || !(logRate < Infinity)) return impossible(y) + impossible(logRate);
  return times(y, logRate) - Math.exp(logRate) - lgamma(y + 1);
}

export function negBinomialLpmf(y: number, shape: number, rate: number): number {
  if (!isPositive(shape) || !isPositive(rate)) return NaN;
  if (!isCount(y)) return impossible(y);
  return logRising(shape, y) - lgamma(y + 1) - shape * Math.log1p(1 / rate) - y * Math.log1p(rate);
}

export function negBinomial2Lpmf(y: number, mu: number, phi: number): number {
  return isNonNegative(mu) ? negBinomial2LogLpmf(y, Math.log(mu), phi) : NaN;
}

export function negBinomial2LogLpmf(y: number, logMu: number, phi: number): number {
  if (!isPositive(phi)) return NaN;
  if (!isCount(y)) return impossible(y) + impossible(logMu);
  const logOdds = logMu - Math.log(phi);
  return logRising(phi, y) - lgamma(y + 1) - phi * log1pExp(logOdds) - times(y, log1pExp(-logOdds));
}

/** Categories are numbered from 1, as in Stan. */
export function categoricalLpmf(y: number, theta: ArrayLike<number>): number {
  if (!isSimplex(theta)) return NaN;
  return isCount(y - 1) && y <= theta.length ? Math.log(theta[y - 1]) : impossible(y);
}
