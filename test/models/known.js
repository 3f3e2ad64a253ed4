// Posteriors with known answers: each has the means and sds of some elements, and log Z.

const normalMoments = (weights, means, sds) => {
  const mean = weights.reduce((sum, weight, k) => sum + weight * means[k], 0);
  return [
    mean,
    Math.sqrt(weights.reduce((sum, weight, k) => sum + weight * (sds[k] ** 2 + (means[k] - mean) ** 2), 0)),
  ];
};

/** Round normals, each with the same center on every axis. */
export function mixture(parameter, weights, centers, sds) {
  return {
    model: {
      parameters: { x: parameter },
      data: { weights, centers, sds },
      logDensity: ({ x }, { weights, centers, sds }, { normalLpdf, logSumExp }) =>
        logSumExp(
          weights.map((weight, k) =>
            x.reduce((sum, value) => sum + normalLpdf(value, centers[k], sds[k]), Math.log(weight)),
          ),
        ),
    },
    moments: { "x[0]": normalMoments(weights, centers, sds) },
    logZ: 0,
    masses: weights,
  };
}

const density = (parameters, logDensity, moments, logZ = 0, rest = {}) => ({
  model: { parameters, logDensity },
  moments,
  logZ,
  ...rest,
});

export const known = {
  "a mode with a small basin": mixture({ size: 5, search: [-8, 8] }, [0.6, 0.4], [3, -1], [1.2, 0.3]),
  "a mode far from the origin": mixture({ size: 2 }, [0.7, 0.3], [4000, 0], [2, 1]),
  "a spike on a slab": { ...mixture({ size: 4 }, [0.5, 0.5], [0, 0], [0.01, 1]), masses: undefined },
  "32 modes": density(
    { x: { size: 5, search: [-3, 3] } },
    ({ x }, _, { normalLpdf, logMix }) =>
      x.reduce((sum, value) => sum + logMix(0.4, normalLpdf(value, -2, 0.2), normalLpdf(value, 2, 0.3)), 0),
    { "x[4]": normalMoments([0.4, 0.6], [-2, 2], [0.2, 0.3]) },
    0,
    { modeCount: 32 },
  ),
  "scales far apart": density(
    { small: {}, large: {}, positive: { lower: 0 } },
    ({ small, large, positive }, _, math) =>
      math.normalLpdf(small, 3e-9, 1e-10) + math.normalLpdf(large, -4e11, 1e9) + math.lognormalLpdf(positive, -30, 0.1),
    { small: [3e-9, 1e-10], large: [-4e11, 1e9] },
  ),
  "a correlation of nearly one": density(
    { a: {}, b: {} },
    ({ a, b }, _, { normalLpdf }) => normalLpdf(a, 5, 10) + normalLpdf(b, 3 * a, 0.02),
    { b: [15, 30] },
  ),
  "32 correlated dimensions": density(
    { x: { size: 32 } },
    ({ x }, _, { normalLpdf }) =>
      x.reduce(
        (sum, value, i) => sum + (i === 0 ? normalLpdf(value, 0, 1) : normalLpdf(value, 0.8 * x[i - 1], 0.6)),
        0,
      ),
    { "x[31]": [0, 1] },
  ),
  "a ring": density(
    { x: {}, y: {} },
    ({ x, y }, _, { normalLpdf }) => normalLpdf(Math.hypot(x, y), 5, 0.05),
    { x: [0, Math.sqrt(25.0075 / 2)] },
    Math.log(10 * Math.PI),
    {
      modeCount: 1,
    },
  ),
  // A proposal's own tails never found the far end of this one.
  "a thin, twisted ridge": density(
    { x: { size: 3 } },
    ({ x }, _, { normalLpdf }) =>
      normalLpdf(x[0], 1, Math.SQRT1_2) + normalLpdf(x[1], x[0] ** 2, 0.1) + normalLpdf(x[2], x[1] ** 2, 0.1),
    { "x[0]": [1, Math.SQRT1_2] },
  ),
  "a small funnel": density(
    { v: {}, x: { size: 2 } },
    ({ v, x }, _, { normalLpdf }) =>
      x.reduce((sum, value) => sum + normalLpdf(value, 0, Math.exp(v / 2)), normalLpdf(v, 0, 2)),
    { v: [0, 2] },
    0,
    { modeCount: 1 },
  ),
  "a mode at a cliff": density({ x: { size: 2 } }, ({ x }) => (x[0] < 0 || x[1] < 0 ? -Infinity : -x[0] - x[1]), {
    "x[0]": [1, 1],
  }),
  "a level disc": density(
    { x: {}, y: {} },
    ({ x, y }) => (x * x + y * y < 1 ? 0 : -Infinity),
    { x: [0, 0.5] },
    Math.log(Math.PI),
  ),
  "a simplex": density(
    { p: { size: 4, simplex: true } },
    ({ p }, _, { dirichletLpdf }) => dirichletLpdf(p, [1, 2, 3, 4]),
    {
      "p[0]": [0.1, Math.sqrt(0.09 / 11)],
      "p[3]": [0.4, Math.sqrt(0.24 / 11)],
    },
  ),
  "order statistics": density(
    { x: { size: 4, ordered: true, lower: 0, upper: 1 } },
    () => 0,
    { "x[0]": [0.2, Math.sqrt(0.16 / 6)] },
    -Math.log(24),
  ),
};

export const improper = {
  "an unused parameter": [{ a: {}, b: {} }, ({ a }) => -a * a],
  "a sum whose parts are not identified": [{ a: {}, b: {} }, ({ a, b }) => -((a + 1.7 * b - 3) ** 2)],
  "a product whose parts are not identified": [{ a: {}, b: {} }, ({ a, b }) => -10 * (a * b - 3) ** 2],
  "a density that rises for ever": [{ a: {} }, ({ a }) => a],
  "a flat prior on a scale, with two points": [
    { mu: {}, sd: { lower: 0 } },
    ({ mu, sd }, _, { normalLpdf }) => normalLpdf(1, mu, sd) + normalLpdf(2, mu, sd),
  ],
  "Jeffreys' prior alone": [{ a: { lower: 0 } }, ({ a }) => -Math.log(a)],
  "separated data": [
    { b: {} },
    ({ b }, _, { bernoulliLogitLpmf }) => bernoulliLogitLpmf(1, b) + bernoulliLogitLpmf(0, -2 * b),
  ],
  "tails that fall too slowly": [{ a: { size: 2 } }, ({ a }) => -Math.log1p(a[0] ** 2 + a[1] ** 2)],
  "a floor under the likelihood": [{ a: {} }, ({ a }) => Math.log(Math.exp(-0.5 * a * a) + 1e-30)],
  "a pole at a bound": [{ p: { lower: 0, upper: 1 } }, ({ p }) => 3 * Math.log(p) - Math.log(1 - p)],
};
