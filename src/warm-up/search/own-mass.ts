import type { Random } from "../../math/random.js";
import { logSumExp } from "../../math/special.js";
import { Mixture } from "../../proposals/mixture.js";
import type { Evaluator } from "../evaluator.js";
import { drawMany } from "../fit/adapt.js";
import { componentAt, type PeakList } from "./peak-list.js";
import type { Peak } from "./shape.js";

const drawsEach = 48;
/** Below this share of the mass, Laplace's estimate will do. */
const leastMeasured = 1e-4;

/**
 * The mass that peaks hold of their own, by importance sampling. Laplace's estimate is far too high for the ripples on
 * a plain, since each seems as wide as the plain. Here every place is shared among the peaks that reach it.
 */
export class OwnMass {
  private readonly logMasses = new WeakMap<Peak, number>();

  constructor(
    private readonly evaluator: Evaluator,
    private readonly list: PeakList,
    private readonly random: Random,
  ) {}

  /** Their share of all the mass. For a peak that has not been measured, it is Laplace's. */
  shareOf(peaks: Peak[]): number {
    const { logTotal } = this.list;
    const logMassOf = (peak: Peak): number => Math.min(peak.logMass, this.logMasses.get(peak) ?? Infinity);
    return peaks.reduce((sum, peak) => sum + Math.exp(logMassOf(peak) - logTotal), 0);
  }

  async measure(peaks: Peak[]): Promise<void> {
    const { evaluator, list, random, logMasses } = this;
    const { logTotal } = list;
    const wanted = peaks.filter((peak) => !logMasses.has(peak) && peak.logMass > logTotal + Math.log(leastMeasured));
    if (wanted.length === 0) return;
    const all = Mixture.of(list.peaks.map((peak) => componentAt(peak, logTotal)));
    for (const peak of wanted) {
      const own = componentAt(peak, logTotal);
      const states = drawMany(Mixture.of([own]), drawsEach, evaluator.dimension, random);
      const logWeights = (await evaluator.evaluate(states)).logDensities.map(
        (logDensity, n) => logDensity - all.logDensity(states, n * evaluator.dimension),
      );
      logMasses.set(peak, Math.log(own.weight / drawsEach) + logSumExp(logWeights));
    }
  }
}
