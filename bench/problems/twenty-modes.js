// The mixture of Liang and Wong (2001), "Real-parameter evolutionary Monte Carlo with applications to Bayesian mixture models".
const xs = [
  2.18, 8.67, 4.24, 8.41, 3.93, 3.25, 1.7, 4.59, 6.91, 6.87, 5.41, 2.7, 4.98, 1.14, 8.33, 4.93, 1.83, 2.26, 5.54, 1.69,
];
const ys = [
  5.76, 9.59, 8.48, 1.68, 8.82, 3.47, 0.5, 5.6, 5.81, 5.4, 2.65, 7.88, 3.7, 2.39, 9.5, 1.5, 0.09, 0.31, 6.86, 8.11,
];
const sd = 0.1;

const model = {
  parameters: { x: { size: 2, search: [0, 10] } },
  data: { means: xs.map((x, mode) => [x, ys[mode]]), sd },
  logDensity: ({ x }, { means, sd }, { normalLpdf, logSumExp }) =>
    logSumExp(means.map((mean) => normalLpdf(x[0], mean[0], sd) + normalLpdf(x[1], mean[1], sd))),
};
const names = ["x[0]", "x[1]"];

const average = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const square = (value) => value ** 2;
const known = [xs, ys].flatMap((centers, axis) => [
  { name: names[axis], mean: average(centers) },
  { name: names[axis], transform: square, mean: average(centers.map(square)) + sd ** 2 },
]);

export const twentyModes = { model, names, known };
