import { meanEss } from "../../dist/stats/summary.js";

/** The figures of a result that lie more than four standard errors from the truth. */
export function faults(result, { moments, logZ, masses }) {
  const compared = Object.entries(moments).flatMap(([name, [mean, sd]]) => {
    const row = result.summary.find((entry) => entry.name === name);
    const squares = result.draws[name].map((draw) => ((draw - row.mean) / row.sd) ** 2);
    const kurtosis = squares.reduce((sum, square) => sum + square * square, 0) / squares.length;
    const sdError = 0.5 * row.sd * Math.sqrt((kurtosis - 1) / meanEss(squares, result.chains));
    return [
      [`mean of ${name}`, row.mean, mean, row.mcse],
      [`sd of ${name}`, row.sd, sd, sdError],
    ];
  });
  compared.push(["log Z", result.logZ.estimate, logZ, result.logZ.error]);
  for (const [k, mass] of (masses ?? []).entries())
    compared.push([`mass ${k}`, result.modes[k]?.mass, mass, result.modes[k]?.error]);
  return compared
    .filter(([, got, want, error]) => !(Math.abs(got - want) <= 4 * error))
    .map(([what, got, want]) => `${what} is ${got}, not ${want}`);
}
