import { describe, expect, it } from "vitest";
import * as exported from "../../dist/math/special.js";

const special = { ...exported };

// Computed with R's lgamma, lbeta, lchoose, pnorm, qnorm, plogis and their relatives.
const references = [
  ["lgamma", [1e-8], 18.42068073818021],
  ["lgamma", [0.5], 0.5723649429247001],
  ["lgamma", [1], 0],
  ["lgamma", [2.5], 0.2846828704729192],
  ["lgamma", [11.9], 17.258477450595525],
  ["lgamma", [20], 39.339884187199495],
  ["lgamma", [171.5], 709.1431630309283],
  ["lgamma", [256], 1161.7121011184006],
  ["lgamma", [257], 1167.2572785628804],
  ["lgamma", [1000000000], 19723265827.503716],
  ["lgamma", [-2.3], 0.3695666634550078],
  ["lbeta", [0.5, 3], 0.06453852113757116],
  ["lbeta", [1000000000000, 2.5], -68.79286991935032],
  ["lchoose", [10, 3], 4.787491742782046],
  ["lchoose", [1000000000, 2], 40.75338449233287],
  ["lchoose", [5, 0], 0],
  ["lchoose", [5, 6], -Infinity],
  ["normalCdf", [-37], 5.725571222524577e-300],
  ["normalCdf", [-6], 9.86587645037698e-10],
  ["normalCdf", [-3], 0.0013498980316300946],
  ["normalCdf", [-0.5], 0.30853753872598694],
  ["normalCdf", [0.7], 0.758036347776927],
  ["normalCdf", [8], 0.9999999999999993],
  ["normalQuantile", [0], -Infinity],
  ["normalQuantile", [1e-300], -37.0470962993612],
  ["normalQuantile", [1e-12], -7.034483825301132],
  ["normalQuantile", [0.01], -2.3263478740408408],
  ["normalQuantile", [0.3], -0.5244005127080407],
  ["normalQuantile", [0.95], 1.6448536269514715],
  ["normalQuantile", [1], Infinity],
  ["erf", [1e-10], 1.1283791670955126e-10],
  ["erf", [0.3], 0.3286267594591274],
  ["erf", [-1.5], -0.9661051464753108],
  ["erfc", [-1], 1.8427007929497148],
  ["erfc", [0.2], 0.7772974107895215],
  ["erfc", [10], 2.088487583762529e-45],
  ["invLogit", [-700], 9.85967654375977e-305],
  ["invLogit", [2], 0.8807970779778823],
  ["logit", [0.2], -1.3862943611198906],
  ["logit", [0], -Infinity],
  ["log1pExp", [-50], 1.9287498479639178e-22],
  ["log1pExp", [1], 1.3132616875182228],
  ["log1pExp", [900], 900],
  ["log1mExp", [-1e-12], -27.631021115929048],
  ["log1mExp", [-40], -4.248354255291589e-18],
  ["log1m", [1e-15], -1.0000000000000007e-15],
  ["logInvLogit", [-900], -900],
  ["log1mInvLogit", [3], -3.048587351573742],
  ["logMix", [0.3, -1, 2], 1.6644379177770878],
  ["logMix", [0, 5, 1], 1],
  ["logMix", [1, 5, 1], 5],
  ["logDiffExp", [2, 1], 1.5413248546129183],
  ["logDiffExp", [1, 1], -Infinity],
  ["logDiffExp", [-Infinity, -Infinity], -Infinity],
];

describe("special functions", () => {
  it.each(references)("%s(%j) agrees with R", (name, operands, expected) => {
    const actual = special[name](...operands);
    if (Number.isFinite(expected)) expect(Math.abs(actual - expected)).toBeLessThanOrEqual(1e-13 * Math.abs(expected));
    else expect(actual).toBe(expected);
  });

  it("have the right limits", () => {
    const { lgamma, normalCdf, logNormalCdf, normalQuantile, erf } = special;
    expect([0, -3, Infinity, NaN].map(lgamma)).toEqual([Infinity, Infinity, Infinity, NaN]);
    expect([-Infinity, Infinity, NaN].map(normalCdf)).toEqual([0, 1, NaN]);
    expect([-Infinity, NaN].map(logNormalCdf)).toEqual([-Infinity, NaN]);
    expect([-0.1, 1.1, NaN].map(normalQuantile)).toEqual([NaN, NaN, NaN]);
    expect([-Infinity, Infinity].map(erf)).toEqual([-1, 1]);
  });
});

describe("logSumExp", () => {
  const { logSumExp } = special;

  it.each([
    [1000, 1000, 1000 + Math.LN2],
    [-2000, -1000, -1000],
    [-Infinity, 3, 3],
    [-Infinity, -Infinity, -Infinity],
    [Infinity, -Infinity, Infinity],
    [NaN, 1, NaN],
    [1, undefined, NaN],
  ])("of %d and %d, as a pair or an array", (a, b, expected) => {
    expect([logSumExp(a, b), logSumExp(b, a), logSumExp([a, b]), logSumExp([b, a])]).toEqual(Array(4).fill(expected));
  });

  it("takes any array, and can reduce one", () => {
    const terms = [1, 2, 3].map(Math.log);
    expect(logSumExp(new Float64Array(terms))).toBeCloseTo(Math.log(6), 14);
    expect(terms.reduce(logSumExp)).toBeCloseTo(Math.log(6), 14);
    expect(logSumExp([])).toBe(-Infinity);
  });

  it("does not drop a third term in silence", () => {
    expect(() => logSumExp(1, 2, 3)).toThrow(/one array/);
  });
});
