import { concatenate } from "../../engines/engine.js";
import { along, scaled } from "../../math/linear-algebra.js";
import type { Random } from "../../math/random.js";
import { highest } from "../../stats/highest.js";
import { type Domain, type Spot, spotsOf } from "../domain.js";
import type { Effort } from "../effort.js";
import type { Evaluator } from "../evaluator.js";
import { type Arrival, PeakList } from "./peak-list.js";
import { SearchRegion } from "./region.js";
import { Screen } from "./screen.js";
import type { Peak } from "./shape.js";
import type { Line } from "./sweep.js";
import { imagesOf } from "./symmetry.js";

/** A lead is followed if it is within this of a peak, in log density, and one more a dimension. */
const leeway = 30;

export const nearlyAsHighAs = (peak: Spot, leads: Spot[]): Spot[] =>
  leads.filter(({ logDensity }) => logDensity > peak.logDensity - leeway - peak.point.length);

/** What the stages of the search share. */
export class Searcher {
  readonly list: PeakList;
  readonly region: SearchRegion;
  readonly screen: Screen;

  constructor(
    readonly evaluator: Evaluator,
    readonly domain: Domain,
    readonly effort: Effort,
    readonly random: Random,
    onPeaks?: (peaks: Spot[]) => void,
  ) {
    this.list = new PeakList(domain, onPeaks);
    this.region = new SearchRegion(domain.layout, random, effort.decades);
    this.screen = new Screen(evaluator, this.list);
  }

  /** Whether there is nothing to search on from: no peak, or a heaviest one that has no end. */
  get isHopeless(): boolean {
    return this.list.peaks.length === 0 || this.list.peaks[0].endless !== undefined;
  }

  async explore(starts: Spot[]): Promise<Arrival[]> {
    const { list } = this;
    const { finds } = list;
    const arrivals = await this.evaluator.run(list.explore(starts));
    if (list.finds > finds) this.region.learn(list.weighty.flatMap(spanOf));
    return arrivals;
  }

  /** Climbs from those of the spots that no peak accounts for, and says which peaks all of them lead to. */
  async follow(spots: Spot[], most = spots.length): Promise<Arrival[]> {
    const known = spots.map((spot) => this.list.explaining(spot));
    const chosen = highest(spots.length, most, (n) => (known[n] ? -Infinity : spots[n].logDensity));
    return [...known.filter((peak) => peak !== undefined), ...(await this.explore(chosen.map((n) => spots[n])))];
  }

  async evaluate(points: Float64Array[]): Promise<Spot[]> {
    return spotsOf(await this.evaluator.evaluate(concatenate(points)));
  }

  /** The other peaks that symmetries of the model would make of this one. */
  async mirror(peak: Peak): Promise<Arrival[]> {
    const images = await this.evaluate(imagesOf(this.domain.layout, peak.point));
    const arrivals = await this.follow(nearlyAsHighAs(peak, images));
    return arrivals.filter((arrival) => arrival !== peak);
  }

  /** A line along each element, in logs where its range is wide. A simplex's elements have none. */
  lines(): Line[] {
    const [even, logarithmic] = [false, true].map((inLogs) => this.region.around(1.5, inLogs).ranges);
    return this.domain.layout.slots
      .flatMap(({ offset, size, simplex }) => (simplex ? [] : Array.from({ length: size }, (_, i) => offset + i)))
      .map((element) => ({
        element,
        range: logarithmic[element].origin === undefined ? even[element] : logarithmic[element],
      }));
  }
}

/** Points a few standard deviations to either side of a peak, on every axis at once. */
function spanOf({ point, basis }: Peak): Float64Array[] {
  const widths = point.map((_, axis) => Math.hypot(...basis.map((column) => column[axis])));
  return [along(point, 2, widths), along(point, 1, scaled(widths, -2))];
}
