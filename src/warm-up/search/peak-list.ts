import { logSumExp } from "../../math/special.js";
import { type Component, Mixture } from "../../proposals/mixture.js";
import { type Domain, escapedAxis, type Frame, type Spot } from "../domain.js";
import { type Task, together } from "../evaluator.js";
import { type Climb, climb } from "./climb.js";
import { type Peak, shapePeak } from "./shape.js";
import { fromSlice, onSlice, sliceDomain } from "./slice.js";
import { drawDepth, noValleyBetween } from "./valleys.js";

/** A summit this far below the heaviest, in log mass, is only counted; a climb's estimate is rough, so this is wide. */
const negligible = 20;
/** A peak within this of the heaviest, in log mass, could change the answer. */
const weighty = 8;
/** A peak accounts for a spot that is no more than this above its normal approximation, in log density. */
const explained = 1.5;
/** A peak this far below a funnel's mass, in logs, cannot stand in for it. */
const standInGap = 10;
const mostPeaks = 400;
const mostOnARidge = 48;
const mostWaysideNumbers = 1e6;

/** Where a climb ended: at a listed peak, at a light one that is known by its height alone, or stalled short of any. */
export type Arrival = Peak | number | undefined;

export function componentAt({ logMass, center, factor }: Peak, logTotal: number): Component {
  return { weight: Math.exp(logMass - logTotal), mean: center, factor, degrees: 8 };
}

const widestOf = ({ trail }: Climb): Frame => trail.reduce((a, b) => (b.logMass > a.logMass ? b : a));
const heightClass = ({ logDensity }: Spot): number => Math.round(1000 * logDensity);

/** The distinct peaks found so far, heaviest first. */
export class PeakList {
  peaks: Peak[] = [];
  /** The weightier places that climbs passed, each with the point that its climb ended at. */
  waysides: (Frame & { destination: Float64Array })[] = [];
  /** Laplace's approximation, with a component for each peak. */
  mixture?: Mixture;
  climbs = 0;
  /** The highest place that the latest wave of climbs reached. */
  summit!: Spot;
  /** How often a peak that could change the answer has turned up. */
  finds = 0;
  /** Whether such a peak has had to be left out. */
  overflowed = false;
  /** Whether level peaks of one height were left out, as being more of the same ridge. */
  cappedRidge = false;
  /** The greatest mass measured away from any peak, as in a funnel. */
  private logBulk = -Infinity;

  constructor(
    readonly domain: Domain,
    private readonly onChange?: (peaks: Spot[]) => void,
  ) {}

  get logHeaviest(): number {
    return Math.max(this.logBulk, this.peaks[0]?.logMass ?? -Infinity);
  }

  get logTotal(): number {
    return logSumExp(this.peaks.map(({ logMass }) => logMass));
  }

  get weighty(): Peak[] {
    return this.peaks.filter(({ logMass }, rank) => rank === 0 || logMass > this.logHeaviest - weighty);
  }

  /** Whether a climb has come down a funnel, where the density rises as the mass vanishes. */
  get hasFunnel(): boolean {
    return this.logBulk > -Infinity;
  }

  /** The peak in whose body a spot lies, if it is no higher than that peak would make it. */
  explaining({ point, logDensity }: Spot): Peak | undefined {
    if (!this.mixture) return undefined;
    this.mixture.logDensity(point);
    const { squares } = this.mixture;
    const body = 16 + 2 * point.length;
    return this.peaks.find((peak, k) => squares[k] < body && logDensity < peak.logDensity - squares[k] / 2 + explained);
  }

  /** The level peaks of a spot's height. */
  private ridgePeaksLike({ logDensity }: Spot): Peak[] {
    return this.peaks.filter((peak) => peak.ridge && Math.abs(peak.logDensity - logDensity) < 0.01);
  }

  /**
   * Whether a spot is near the top of a known peak, and as high as that peak would make it. Or it is on a ridge that has
   * all the peaks that will be listed, along which a climb would crawl for nothing.
   */
  private readonly isAtATop = ({ point, logDensity }: Spot): boolean => {
    if (!this.mixture) return false;
    if (this.cappedRidge && this.ridgePeaksLike({ point, logDensity }).length >= mostOnARidge) return true;
    this.mixture.logDensity(point);
    const { squares } = this.mixture;
    return this.peaks.some(
      (peak, k) => squares[k] < 1 && Math.abs(peak.logDensity - squares[k] / 2 - logDensity) < 0.1,
    );
  };

  /** Climbs from each start, lists the peaks that are new, and says where each climb ended. */
  *explore(starts: Spot[]): Task<Arrival[]> {
    const hopeless = Math.max(...this.peaks.map(({ logDensity }) => logDensity)) - 5 * negligible;
    const climbs = yield* together(starts.map((start) => climb(this.domain, start, this.isAtATop, hopeless)));
    this.climbs += climbs.length;
    const arrivals = new Map<Climb, Arrival>();
    // The best go first, so that the rest are judged against them.
    const ranked = climbs.toSorted(
      (a, b) =>
        Number(!!a.diving) - Number(!!b.diving) ||
        (a.diving ? widestOf(b).logMass - widestOf(a).logMass : b.end.logDensity - a.end.logDensity),
    );
    this.summit = ranked[0]?.end ?? this.summit;
    const metFunnel = this.hasFunnel || climbs.some(({ diving }) => diving);
    for (const found of ranked) {
      if (found.diving) arrivals.set(found, yield* this.admitDive(found));
      else if (metFunnel && (yield* isMadeByRounding(found.end))) arrivals.set(found, this.peaks[0]);
      else arrivals.set(found, yield* this.admit(found.end));
    }
    this.noteWaysides(climbs);
    return climbs.map((found) =>
      found.stalled && typeof arrivals.get(found) === "number" ? undefined : arrivals.get(found),
    );
  }

  /** A funnel has no peak, so the widest place of a dive stands in for it, unless it is on the way to a known one. */
  private *admitDive(dive: Climb): Task<Arrival> {
    const widest = widestOf(dive);
    if (widest.logMass > Math.max(this.logBulk + 3, this.logHeaviest - negligible)) {
      const { logMass, endless } = yield* shapePeak(this.domain, widest);
      if (!endless && logMass > Math.max(this.logBulk, this.logHeaviest - negligible)) this.logBulk = logMass;
    }
    const fit = this.peaks.filter(({ logMass }) => logMass > this.logBulk - standInGap);
    if (fit.length > 0 && widest.logMass < this.logHeaviest - negligible) return fit[0];
    for (const peak of fit) if (yield* noValleyBetween(peak, widest, drawDepth(widest.point.length))) return peak;
    return yield* this.admit(widest, true);
  }

  private *admit(summit: Frame, standsIn = false): Task<Arrival> {
    const known = this.explaining(summit);
    if (known && summit.logDensity < known.logDensity + 0.1) return known;
    const slight = summit.logMass < this.logHeaviest - negligible;
    if (slight && this.peaks.some((peak) => peak.logDensity > summit.logDensity)) return heightClass(summit);
    const neighbour = this.mixture && this.peaks[this.mixture.nearest()];
    // Each step of an integer has a top at its edge, and the slight dip beyond it is no valley.
    const depth = this.domain.layout.slots.some(({ integer }) => integer) ? 0.5 : 0.01;
    const joined = neighbour && !standsIn && (yield* noValleyBetween(neighbour, summit, depth));
    if (joined && summit.logDensity < neighbour.logDensity + 0.1) return neighbour;
    const alike = this.ridgePeaksLike(summit);
    if (alike.length >= mostOnARidge) {
      this.cappedRidge = true;
      return alike[0];
    }
    const measured = yield* shapePeak(this.domain, summit);
    const peak = standsIn || measured.endless ? measured : yield* polish(this.domain, measured);
    if (!Number.isFinite(peak.logMass)) return heightClass(summit);
    const reached = peak === measured ? undefined : this.explaining(peak);
    if (reached && peak.logDensity < reached.logDensity + 0.1) return reached;
    // A higher top of the same hill takes the old one's place.
    if (joined) Object.assign(neighbour, peak);
    else this.peaks.push(peak);
    this.tidy();
    if (joined) return neighbour;
    if (peak.ridge && alike.length > 0) return alike[0];
    if (this.weighty.includes(peak)) this.finds++;
    return this.peaks.includes(peak) ? peak : heightClass(summit);
  }

  private tidy(): void {
    this.peaks.sort((a, b) => b.logMass - a.logMass);
    const logTotal = this.logHeaviest;
    this.overflowed = this.peaks[mostPeaks]?.logMass > logTotal - weighty;
    this.peaks = this.peaks.filter(
      ({ logMass }, rank) => rank === 0 || (rank < mostPeaks && logMass > logTotal - 2 * negligible),
    );
    this.mixture = Mixture.of(
      this.peaks.map((peak) => ({ ...componentAt(peak, this.peaks[0].logMass), mean: peak.point })),
    );
    this.onChange?.(this.weighty);
  }

  private noteWaysides(climbs: Climb[]): void {
    const least = this.logHeaviest - 10;
    for (const { trail, end } of climbs) {
      for (const frame of trail) if (frame.logMass > least) this.waysides.push({ ...frame, destination: end.point });
    }
    const room = mostWaysideNumbers / (this.domain.layout.dimension ** 2 + 100);
    if (this.waysides.length > room)
      this.waysides = this.waysides.filter((frame, n) => frame.logMass > least && n % 2 === 0);
  }
}

/** At the bottom of a funnel the effects all round to their mean, and the density then rises with no loss of width. */
function* isMadeByRounding({ point, logDensity }: Spot): Task<boolean> {
  const [nudged] = yield [point.map((value, axis) => value * (1 + 1e-14 * Math.sin(1 + axis)))];
  return !(nudged > logDensity - negligible);
}

/** A climb along the axes can stop on the side of a narrow valley, so it goes on along the peak's own directions. */
function* polish(domain: Domain, peak: Peak): Task<Peak> {
  const { point, basis, logDensity } = peak;
  const start = { point: new Float64Array(point.length), logDensity };
  const slice = { ...sliceDomain(domain, point.length), tolerance: 1e-3 };
  const { end, diving } = yield* onSlice(
    point,
    basis,
    climb(slice, start, () => false, Infinity),
  );
  if (diving || end.logDensity < logDensity + 0.01) return peak;
  const top = { ...peak, point: fromSlice(point, basis, end.point), logDensity: end.logDensity };
  return escapedAxis(domain, top.point) < 0 ? yield* shapePeak(domain, top) : peak;
}
