// Logistic growth, for the made-up heights in growth.csv: aimh sample examples/growth.mjs --data examples/growth.csv
export default {
  parameters: { top: { lower: 0 }, rate: { lower: 0 }, middle: {}, sigma: { lower: 0 } },
  logDensity({ top, rate, middle, sigma }, { day, height }, { normalLpdf, logistic }) {
    let total = normalLpdf(top, 0, 100) + normalLpdf(rate, 0, 1) + normalLpdf(middle, 15, 20) + normalLpdf(sigma, 0, 5);
    for (let i = 0; i < day.length; i++) {
      total += normalLpdf(height[i], top * logistic(rate * (day[i] - middle)), sigma);
    }
    return total;
  },
  derived: ({ top, rate }) => ({ fastestGrowth: (top * rate) / 4 }),
};
