import * as distributions from "./distributions.js";
import * as special from "./special.js";

/** The third argument of a model's functions. docs/math.md lists it. */
export const math = Object.freeze({
  ...distributions,
  logSumExp: special.logSumExp,
  logDiffExp: special.logDiffExp,
  logMix: special.logMix,
  lgamma: special.lgamma,
  lbeta: special.lbeta,
  lchoose: special.lchoose,
  logistic: special.invLogit,
  invLogit: special.invLogit,
  logit: special.logit,
  logInvLogit: special.logInvLogit,
  log1mInvLogit: special.log1mInvLogit,
  log1pExp: special.log1pExp,
  log1mExp: special.log1mExp,
  log1m: special.log1m,
  erf: special.erf,
  erfc: special.erfc,
  Phi: special.normalCdf,
  square: special.square,
  sum: special.sum,
  mean: special.mean,
  dot: special.dot,
});

export type ModelMath = typeof math;
