// Models of any size, each with exact draws to start from and regions to check.
import { regionsFromQuantiles } from "../../dist/index.js";
import { math } from "../../dist/math/index.js";

/** The quantile function of a density on an interval, taken as level within each of many cells. */
function quantilesOf(logDensity, from, to, cells = 1000) {
  const width = (to - from) / cells;
  const logs = Array.from({ length: cells }, (_, cell) => logDensity(from + (cell + 0.5) * width));
  const top = Math.max(...logs);
  const sums = [0];
  for (const log of logs) sums.push(sums.at(-1) + Math.exp(log - top));
  return (p) => {
    const mass = p * sums[cells];
    let cell = 0;
    while (cell < cells - 1 && sums[cell + 1] < mass) cell++;
    return from + width * (cell + (mass - sums[cell]) / (sums[cell + 1] - sums[cell]));
  };
}

/** The location of Cauchy data. It has no sufficient statistic, so every evaluation must visit every row. */
export function withRows(rows) {
  const data = { y: Array.from({ length: rows }, (_, row) => Math.tan(Math.PI * ((row + 0.5) / rows - 0.5))) };
  const logDensity = ({ location }, { y }, { cauchyLpdf }) => {
    let total = 0;
    for (let row = 0; row < y.length; row++) total += cauchyLpdf(y[row], location, 1);
    return total;
  };
  const roughSd = Math.sqrt(2 / rows);
  const quantile = quantilesOf((location) => logDensity({ location }, data, math), -7 * roughSd, 7 * roughSd);
  const regions = regionsFromQuantiles(({ location }) => location, quantile);
  return {
    model: { parameters: { location: {} }, data, logDensity, regions },
    options: { center: 0, baseScale: 2 * roughSd },
    start: (random) => ({ location: quantile(random.uniform()) }),
  };
}

/** A standard normal, so that the cost is the sampler's own. */
export function withDimension(size) {
  const logDensity = ({ x }) => {
    let total = 0;
    for (let i = 0; i < x.length; i++) total -= 0.5 * x[i] * x[i];
    return total;
  };
  const quantile = quantilesOf((value) => logDensity({ x: [value] }), -7, 7);
  return {
    model: { parameters: { x: { size } }, logDensity, regions: regionsFromQuantiles(({ x }) => x[0], quantile) },
    options: { center: 0, baseScale: 1.1, modeScale: 0.5, spacing: 0.5, active: 20, capacity: 25 },
    start: (random) => ({ x: Array.from({ length: size }, () => random.normal()) }),
  };
}
