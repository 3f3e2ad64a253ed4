export const presets = {
  "two-scales": {
    title: "A broad mode and a narrow one",
    code: `// 70% of the mass lies in a broad mode, and 30% in a narrow one.
export default {
  parameters: {
    x: { search: [-10, 10] }, // a hint of where modes may lie
    y: { search: [-10, 10] },
  },
  logDensity({ x, y }, data, { normalLpdf, logSumExp }) {
    const broad = normalLpdf(x, -2, 1) + normalLpdf(y, 0.6 * x, 1);
    const narrow = normalLpdf(x, 3, 0.05) + normalLpdf(y, -3, 0.05);
    return logSumExp(Math.log(0.7) + broad, Math.log(0.3) + narrow);
  },
};
`,
  },
  groups: {
    title: "A hierarchical model",
    code: `// Made-up effects y in eight groups, with standard errors sigma.
export default {
  parameters: { mu: {}, tau: { lower: 0 }, eta: { size: 8 } },
  data: {
    y: [14, 3, -6, 9, 2, 21, 5, 11],
    sigma: [8, 6, 9, 7, 5, 12, 6, 10],
  },
  logDensity({ mu, tau, eta }, { y, sigma }, { normalLpdf, cauchyLpdf }) {
    let total = normalLpdf(mu, 0, 5) + cauchyLpdf(tau, 0, 5);
    for (let j = 0; j < y.length; j++) {
      total += normalLpdf(eta[j], 0, 1);
      total += normalLpdf(y[j], mu + tau * eta[j], sigma[j]);
    }
    return total;
  },
  derived: ({ mu, tau, eta }) => ({
    theta: eta.map((e) => mu + tau * e),
  }),
};
`,
  },
  line: {
    title: "A line through your data",
    code: `// Drop a file with columns x and y to replace these made-up points.
export default {
  parameters: { intercept: {}, slope: {}, sigma: { lower: 0 } },
  data: {
    x: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
    y: [2.9, 5.3, 6.8, 9.4, 10.7, 13.2, 15.1, 16.6, 19.3, 20.8],
  },
  logDensity({ intercept, slope, sigma }, { x, y }, { normalLpdf }) {
    let total = normalLpdf(intercept, 0, 100) + normalLpdf(slope, 0, 100);
    total += normalLpdf(sigma, 0, 10);
    for (let i = 0; i < x.length; i++) {
      total += normalLpdf(y[i], intercept + slope * x[i], sigma);
    }
    return total;
  },
};
`,
  },
  throw: {
    title: "A simulator with two answers",
    code: `// A ball landed 30 m away. A flat throw and a lob both explain it.
export default {
  parameters: {
    degrees: { lower: 0, upper: 90 },
    speed: { lower: 0, upper: 40 },
  },
  simulate: ({ degrees, speed }) => [
    (speed * speed * Math.sin((degrees * Math.PI) / 90)) / 9.81,
  ],
  observed: [30],
  noise: 0.5,
  logPrior: ({ speed }, data, { normalLpdf }) => normalLpdf(speed, 20, 0.5),
};
`,
  },
};

export type PresetName = keyof typeof presets;
