// The coaching effects and their standard errors are from Rubin (1981), "Estimation in parallel randomized experiments".
const y = [28, 8, -3, 7, -1, 1, 18, 12];
const sigma = [15, 10, 16, 11, 9, 11, 10, 18];

const model = {
  parameters: { mu: {}, tau: { lower: 0 }, eta: { size: y.length } },
  data: { y, sigma },
  logDensity({ mu, tau, eta }, { y, sigma }, { normalLpdf, cauchyLpdf }) {
    let total = normalLpdf(mu, 0, 5) + cauchyLpdf(tau, 0, 5);
    for (let j = 0; j < y.length; j++) {
      total += normalLpdf(eta[j], 0, 1) + normalLpdf(y[j], mu + tau * eta[j], sigma[j]);
    }
    return total;
  },
};
const names = ["mu", "tau", ...y.map((_, j) => `eta[${j}]`)];

const sum = (values) => values.reduce((total, value) => total + value, 0);

/** Given tau the rest is normal, which gives tau's likelihood and the other parameters' means. */
function given(tau) {
  const weights = sigma.map((error) => 1 / (error ** 2 + tau ** 2));
  const precision = 1 / 5 ** 2 + sum(weights);
  const mu = sum(weights.map((weight, j) => weight * y[j])) / precision;
  const logTerms = sum(weights.map((weight, j) => Math.log(weight) - weight * y[j] ** 2));
  return {
    likelihood: Math.exp(0.5 * (logTerms + precision * mu ** 2 - Math.log(precision))),
    means: [mu, tau, ...weights.map((weight, j) => tau * weight * (y[j] - mu))],
  };
}

// The midpoint rule over the quantiles of tau's half-Cauchy prior.
const cells = 4000;
const nodes = Array.from({ length: cells }, (_, cell) => given(5 * Math.tan(((cell + 0.5) / cells) * (Math.PI / 2))));
const evidence = sum(nodes.map(({ likelihood }) => likelihood));
const known = names.map((name, i) => ({
  name,
  mean: sum(nodes.map(({ likelihood, means }) => likelihood * means[i])) / evidence,
}));

export const eightSchools = { model, names, known };
