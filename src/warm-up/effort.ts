import type { Layout } from "../model/layout.js";

/** What a run can spend. */
export interface Means {
  /** Roughly the nanoseconds of one evaluation; Infinity for an expensive model. */
  cost: number;
  maxEvaluations: number;
  /** The user's `effort`. */
  multiplier: number;
}

/** How hard each stage of the warm-up works. It follows from counts and never from the clock, so a seed fixes the run. */
export interface Effort extends Means {
  /** Climbs that start together, and how many must find nothing new before the search may end. */
  wave: number;
  patience: number;
  /** The chance of a new peak at the next climb that is low enough to stop at. */
  toleratedUnseen: number;
  /** Powers of ten over which a parameter with no hint is searched. */
  decades: number;
  screened: number;
  /** Points on each line that is probed for ruggedness. */
  probe: number;
  /** Evaluations after which the search of a smooth density starts nothing new. */
  smoothBudget: number;
  /** The evaluations that a rugged density gets at least, and at most. */
  leastRugged: number;
  mostRugged: number;
  /** Places beside the peaks that may be measured for a component of their own. */
  patches: number;
  /** The least evaluations in a round of fitting, the least in all of them, and the most. */
  round: number;
  leastFit: number;
  fitBudget: number;
  /** Evaluations for each of the two audits. */
  tempering: number;
  umbrella: number;
  /** Evaluations for telling which mode the mass far from any peak belongs to. */
  territories: number;
  /** For local steps: walkers that look for modes together, and the least trajectories from which a metric is learnt. */
  walkers: number;
  flights: number;
  /** Evaluations along the axes through each of their modes. */
  axisPoints: number;
  /** Points around those modes that are screened for other basins. */
  hops: number;
  /** The stages that `maxEvaluations` held below what even an expensive model gets. */
  shortened: string[];
}

/** A count of evaluations: what `seconds` would buy, held between `least` and `most`, and to a `share` of the limit. */
interface Allowance {
  seconds: number;
  least: number;
  most: number;
  share: number;
}

/** Nanoseconds that the warm-up itself spends on a point. */
const overheadOf = (dimension: number): number => 200 + 60 * dimension;

/** Whether any parameter lacks both a hint and a bound, so that nothing says where its modes lie. */
function isOpenEnded({ slots }: Layout): boolean {
  return slots.some(({ map, search }) => !search && !Number.isFinite(map.upper - map.lower));
}

export function effortFor(layout: Layout, means: Means): Effort {
  const { dimension } = layout;
  const { cost, maxEvaluations, multiplier } = means;
  const expensive = cost === Infinity;
  const shortened = new Set<string>();
  const allow = ({ seconds, least, most, share }: Allowance, times = 1, stage?: string): number => {
    const affordable = (seconds * 1e9) / (cost + overheadOf(dimension));
    if (stage && share * maxEvaluations < least * Math.min(1, times)) shortened.add(stage);
    return Math.min(times * Math.max(least, Math.min(most, affordable)), share * maxEvaluations);
  };
  const search = (allowance: Allowance, stage?: string): number => Math.ceil(allow(allowance, multiplier, stage));
  /** The evaluations of one climb by differences, and of one patch. */
  const climb = 20 * (dimension + 1);
  const patch = dimension * (4 * dimension + 15);
  /** The evaluations of a walker on its way to a mode. */
  const walk = 1500;
  const climbs = (seconds: number, least: number, most: number): Allowance => ({
    seconds,
    least: least * climb,
    most: most * climb,
    share: 0.1,
  });

  return {
    ...means,
    wave: Math.max(2, Math.round(allow(climbs(0.03, 4, 24), Math.sqrt(multiplier), "the climbs") / climb)),
    patience: Math.max(2, Math.round(search(climbs(0.03, 4, 32)) / climb)),
    toleratedUnseen: (expensive ? 0.4 : 0.1) / Math.sqrt(multiplier),
    decades: expensive ? 0 : 6,
    screened: search(
      {
        seconds: isOpenEnded(layout) ? 0.005 : 0.05,
        least: Math.min(100 * dimension, 500),
        most: 4096 * 2 ** Math.min(dimension, 5),
        share: 0.04,
      },
      "the screening for small basins",
    ),
    probe: Math.floor(
      allow(
        { seconds: 0.01, least: 32 * dimension, most: 128 * dimension, share: 0.04 },
        1,
        "the probe for ruggedness",
      ) / dimension,
    ),
    smoothBudget: search({ seconds: 1.5, least: 250 * climb, most: 500_000 + 200 * climb, share: 0.45 }),
    leastRugged: search({ seconds: 2.5, least: 10_000, most: 2e6, share: 0.15 }),
    mostRugged: search({ seconds: 12, least: 400_000, most: 1.2e7, share: 0.55 }),
    patches: Math.floor(
      allow({
        seconds: 0.5,
        least: Math.min(60 * patch, 6000),
        most: Math.min(200, 1200 / dimension) * patch,
        share: 0.1,
      }) / patch,
    ),
    round:
      Math.ceil(allow({ seconds: 0.02, least: expensive ? 100 + 20 * dimension : 1000, most: 4000, share: 0.04 })) + 10,
    leastFit: allow({ seconds: 0.04, least: 0, most: 8000, share: 0.1 }),
    fitBudget: allow({ seconds: 3, least: expensive ? 1000 * (dimension + 1) ** 2 : 30_000, most: 1e6, share: 0.15 }),
    tempering: search({ seconds: 0.015, least: 0, most: 30_000, share: 0.05 }),
    umbrella: search({ seconds: 0.008, least: 300 + 150 * dimension, most: 8000, share: 0.06 }, "the audit"),
    territories: allow({ seconds: 0.3, least: 500 * dimension ** 2, most: 50_000, share: 0.03 }),
    walkers: 2 * Math.round(search({ seconds: 0.1, least: 4 * walk, most: 16 * walk, share: 0.2 }) / walk / 2 + 0.4),
    flights: allow({ seconds: 0.1, least: 0, most: 12_000, share: 0.1 }) / 10,
    axisPoints: search({ seconds: 0.3, least: 2000, most: 40_000, share: 0.02 }),
    hops: search({ seconds: 0.02, least: 100, most: 5000, share: 0.01 }),
    shortened: [...shortened],
  };
}
