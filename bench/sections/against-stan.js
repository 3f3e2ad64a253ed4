// Stan is timed by its own clock, without its compile. Our time is the whole call's.
import { formatCount } from "../../dist/format.js";

/** Draws that take Stan at least ten seconds, and about the ESS that it gets from them. */
const sizes = {
  rats: { draws: 140_000, ess: 75_000 },
  seeds: { draws: 120_000, ess: 4000 },
  radon: { draws: 12_000, ess: 3000 },
  wells: { draws: 24_000, ess: 15_000 },
  "eight-schools": { draws: 900_000, ess: 500_000 },
};

function contenders({ sized }) {
  const pair = ([problem, { draws, ess }]) => {
    const baseline = `${problem} stan`;
    const [totalDraws, wanted] = [sized(draws, 2000), sized(ess, 500)];
    const stan = {
      size: `${formatCount(totalDraws)} draws`,
      program: "stan",
      job: { problem, totalDraws, oneCore: true },
    };
    const ours = {
      size: `ESS ${formatCount(wanted)}`,
      program: "sample",
      job: { problem, ess: wanted, oneCore: true },
    };
    return [
      [baseline, { ...stan, label: `${problem}, Stan`, baseline }],
      [problem, { ...ours, label: `${problem}, aimh`, baseline }],
    ];
  };
  return Object.fromEntries(Object.entries(sizes).flatMap(pair));
}

function disagreement({ runs: [ours] }, { runs: [stans] }) {
  if (!ours || !stans) return Number.NaN;
  const apart = ({ mean, error }, i) => Math.abs(mean - stans.means[i].mean) / Math.hypot(error, stans.means[i].error);
  return Math.max(...ours.means.map(apart));
}

function findings(outcomes) {
  const pairs = Object.keys(sizes).map((problem) => [outcomes[problem], outcomes[`${problem} stan`]]);
  const ratios = pairs.map(([ours, stans]) => ours.rate / stans.rate);
  return [
    {
      label: "over Stan: the geometric mean",
      value: ratios.reduce((a, b) => a * b) ** (1 / ratios.length),
      must: 4,
      aim: 20,
    },
    { label: "over Stan: the worst", value: Math.min(...ratios), must: 1.5, aim: 5 },
    {
      label: "the largest difference between our mean and Stan's, in standard errors",
      value: Math.max(...pairs.map((pair) => disagreement(...pair))),
      atMost: true,
      must: 5,
    },
  ];
}

/** A run that goes on for the sake of an sd would spread its warm-up over draws that nobody asked for. */
const rateOf = ({ work, asked = Infinity, seconds }) => Math.min(work, asked) / seconds;

export const againstStan = { title: "Everyday models on one core", unit: "ESS/s", contenders, rateOf, findings };
