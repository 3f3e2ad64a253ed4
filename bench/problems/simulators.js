import { examples } from "../../dist/paper/examples.js";

const times = [0, 1, 2, 3, 4];
const observed = [1.1, 2.9, 5.2, 6.8, 9.1];
const noise = 0.5;
const priorSd = 10;

/** The posterior is normal, and its mean solves the normal equations. */
function lineMeans() {
  const total = (term) => times.reduce((sum, time, i) => sum + term(time, observed[i]), 0);
  const ridge = (noise / priorSd) ** 2;
  const [n, t, tt] = [times.length + ridge, total((time) => time), total((time) => time ** 2) + ridge];
  const [y, ty] = [total((_, value) => value), total((time, value) => time * value)];
  const determinant = n * tt - t * t;
  return [
    { name: "intercept", mean: (tt * y - t * ty) / determinant },
    { name: "slope", mean: (n * ty - t * y) / determinant },
  ];
}

export const linear = {
  model: {
    parameters: { intercept: {}, slope: {} },
    data: { times, priorSd },
    simulate: ({ intercept, slope }, { times }) => times.map((time) => intercept + slope * time),
    observed,
    noise,
    logPrior: ({ intercept, slope }, { priorSd }, { normalLpdf }) =>
      normalLpdf(intercept, 0, priorSd) + normalLpdf(slope, 0, priorSd),
  },
  names: ["intercept", "slope"],
  known: lineMeans(),
};

const isLeft = (value) => Number(value < 0.5);

/** The paper's Example 4. */
export const inverse = {
  model: examples.inverse.model,
  names: Array.from({ length: 5 }, (_, i) => `x[${i}]`),
  known: [{ name: "x[0]", transform: isLeft, mean: examples.inverse.model.regions.probabilities[0] }],
};
