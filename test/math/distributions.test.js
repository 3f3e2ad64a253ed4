import { describe, expect, it } from "vitest";
import { math } from "../../dist/math/index.js";

// Computed with R's density functions, by a change of variable where it has none.
const references = [
  ["normalLpdf", [1.3, -2, 0.7], -11.674508487225125],
  ["normalLpdf", [40, 0, 1], -800.9189385332047],
  ["stdNormalLpdf", [-1.7], -2.3639385332046725],
  ["normalLcdf", [1, 2, 3], -0.9957633057792302],
  ["normalLcdf", [-60, 0, 1], -1805.013560680567],
  ["normalLcdf", [9, 1, 2], -0.00003167174337748927],
  ["normalLccdf", [1, 2, 3], -0.46114909092111317],
  ["normalLccdf", [60, 0, 1], -1805.013560680567],
  ["lognormalLpdf", [2.5, 0.3, 1.4], -2.2685928961372808],
  ["studentTLpdf", [2, 3.5, -1, 2], -2.7996037660257023],
  ["studentTLpdf", [1, 1000000000000, 0, 1], -1.4189385332051727],
  ["cauchyLpdf", [4, 1, 2.5], -2.9530186570286654],
  ["doubleExponentialLpdf", [-1, 2, 1.5], -3.09861228866811],
  ["logisticLpdf", [1, -2, 0.6], -4.502605073212245],
  ["logisticLpdf", [-900, 0, 1], -900],
  ["gumbelLpdf", [0.4, 1, 2], -1.7430059881359483],
  ["exponentialLpdf", [0, 3], 1.0986122886681098],
  ["exponentialLpdf", [1.2, 3], -2.5013877113318905],
  ["gammaLpdf", [1.7, 2.5, 3], -1.8422097722093895],
  ["gammaLpdf", [0, 1, 3], 1.0986122886681098],
  ["gammaLpdf", [0, 2, 3], -Infinity],
  ["gammaLpdf", [0, 0.5, 3], Infinity],
  ["invGammaLpdf", [1.7, 2.5, 3], -1.1600569098731823],
  ["chiSquareLpdf", [2.2, 5], -1.934864781326377],
  ["betaLpdf", [0.3, 2.5, 0.5], -1.791522367357212],
  ["betaLpdf", [0, 1, 3], 1.0986122886681098],
  ["betaLpdf", [1, 3, 1], 1.0986122886681098],
  ["betaLpdf", [1, 2, 2], -Infinity],
  ["uniformLpdf", [3, -1, 3], -1.3862943611198906],
  ["weibullLpdf", [1.1, 1.5, 2], -0.9944914896198527],
  ["weibullLpdf", [0, 1, 2], -Math.LN2],
  ["paretoLpdf", [3, 2, 1.5], -1.3013448427221919],
  ["bernoulliLpmf", [1, 0.3], -1.2039728043259361],
  ["bernoulliLpmf", [0, 0.3], -0.35667494393873245],
  ["bernoulliLpmf", [0, 0], 0],
  ["bernoulliLpmf", [1, 0], -Infinity],
  ["bernoulliLogitLpmf", [1, 0.3], -0.5543552444685271],
  ["bernoulliLogitLpmf", [0, 800], -800],
  ["bernoulliLogitLpmf", [1, Infinity], 0],
  ["binomialLpmf", [3, 10, 0.2], -1.6028268537197232],
  ["binomialLpmf", [0, 10, 0], 0],
  ["binomialLpmf", [10, 10, 1], 0],
  ["binomialLpmf", [0, 0, 0.5], 0],
  ["binomialLogitLpmf", [3, 10, -0.7], -1.3443687460725329],
  ["binomialLogitLpmf", [0, 4, -Infinity], 0],
  ["betaBinomialLpmf", [3, 10, 1.5, 20], -3.23544388204537],
  ["poissonLpmf", [4, 2.5], -2.0128909028513253],
  ["poissonLpmf", [0, 0], 0],
  ["poissonLpmf", [1, 0], -Infinity],
  ["poissonLpmf", [400, 380], -4.432196895068808],
  ["poissonLogLpmf", [4, 0.5], -2.826775101048074],
  ["poissonLogLpmf", [0, -Infinity], 0],
  ["negBinomialLpmf", [4, 2.5, 0.7], -2.1409456327146614],
  ["negBinomial2Lpmf", [4, 2.5, 0.7], -2.7538342699112386],
  ["negBinomial2Lpmf", [0, 0, 2], 0],
  ["negBinomial2LogLpmf", [4, 1.5, 30], -1.719271002920432],
];

/** One ordinary call of each function. */
const ordinary = [...new Map(references.toReversed().map(([name, operands]) => [name, operands]))];

describe("log densities", () => {
  it.each(references)("%s(%j) agrees with R", (name, operands, expected) => {
    const actual = math[name](...operands);
    if (Number.isFinite(expected))
      expect(Math.abs(actual - expected)).toBeLessThanOrEqual(1e-12 * Math.max(1, Math.abs(expected)));
    else expect(actual).toBe(expected);
  });

  it.each(ordinary)("%s is NaN if any argument is NaN or missing", (name, operands) => {
    for (const k of operands.keys()) {
      for (const bad of [NaN, undefined]) expect(math[name](...operands.with(k, bad))).toBeNaN();
    }
  });

  it.each(ordinary.filter(([name]) => /Lp[dm]f$/.test(name)))(
    "%s is -Infinity outside its support",
    (name, operands) => {
      const outcomes = name.endsWith("Lpmf") ? [Infinity, -1, 0.5] : [Infinity, -Infinity];
      for (const outcome of outcomes) expect(math[name](...operands.with(0, outcome))).toBe(-Infinity);
    },
  );

  it.each(ordinary.filter(([name]) => !/^std|Logit|poissonLog/.test(name)))(
    "%s is NaN for a bad last parameter",
    (name, operands) => {
      for (const bad of [-1, Infinity]) expect(math[name](...operands.with(-1, bad))).toBeNaN();
    },
  );

  it("take vectors for the Dirichlet and the categorical", () => {
    expect(math.dirichletLpdf([0.3, 0.7], [2.5, 4])).toBeCloseTo(math.betaLpdf(0.3, 2.5, 4), 13);
    expect(math.dirichletLpdf([0, 0.5, 0.5], [1, 1, 1])).toBeCloseTo(Math.LN2, 14);
    expect([math.dirichletLpdf([0.3, 0.3], [1, 1]), math.dirichletLpdf([0.5, 0.5], [1, 0])]).toEqual([-Infinity, NaN]);
    const outcomes = [0, 1, 2, 3].map((y) => math.categoricalLpmf(y, [0.25, 0.75]));
    expect(outcomes).toEqual([-Infinity, Math.log(0.25), Math.log(0.75), -Infinity]);
    expect(math.categoricalLpmf(1, [1, 1])).toBeNaN();
  });

  it("do not confuse the scales that normalLpdf remembers", () => {
    for (const sigma of [2, 3, 2, 5, 0, 3, 0, NaN, 5, 1]) {
      expect(math.normalLpdf(0, 0, sigma)).toEqual(
        sigma > 0 ? expect.closeTo(-Math.log(sigma * Math.sqrt(2 * Math.PI)), 14) : NaN,
      );
    }
  });
});
