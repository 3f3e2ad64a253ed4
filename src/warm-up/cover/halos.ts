import { along, combine } from "../../math/linear-algebra.js";
import type { RandomSource } from "../../math/random.js";
import { type Domain, escapedAxis } from "../domain.js";
import { type Task, together } from "../evaluator.js";
import type { Peak } from "../search/shape.js";

/** A copy of a peak, `width` times as wide, and the log of its mass over the peak's. */
export interface Halo {
  width: number;
  logShare: number;
}

/** The ratio of one shell's radius to the last. In many dimensions a normal's mass lies in a thin one. */
const growthIn = (dimension: number): number => Math.min(4, Math.exp(3 / Math.sqrt(dimension)));
const mostShells = 40;
/** Each is judged by the median of this many rays. */
const rays = 5;
/** A shell gets a halo if its log mass is within this of the peak's. */
const weighty = 8;
/** A ray ends at a shell this light, which could not even be the inside of a slab a thousand times as wide. */
const hopelessIn = (dimension: number): number => -60 - dimension * Math.log(1000);

/** Finds the radii at which much mass lies in most directions from a peak, as under a spike on a slab or in a heavy tail. */
export function* findHalos(domain: Domain, peak: Peak, random: RandomSource): Task<Halo[]> {
  const directions = Array.from({ length: rays }, () =>
    combine(
      peak.basis,
      peak.basis.map(() => random.normal()),
    ),
  );
  const masses = yield* together(directions.map((direction) => shellMasses(domain, peak, direction)));
  return Array.from({ length: mostShells }, (_, shell) => ({
    width: growthIn(peak.point.length) ** (shell + 1),
    logShare: masses.map((ray) => ray[shell] ?? -Infinity).sort((a, b) => a - b)[rays >> 1],
  })).filter(({ logShare }) => logShare > -weighty);
}

/** The log mass of each shell over the peak's, were the density the same in all directions. */
function* shellMasses(domain: Domain, peak: Peak, direction: Float64Array): Task<number[]> {
  const dimension = direction.length;
  const [growth, hopeless] = [growthIn(dimension), hopelessIn(dimension)];
  const masses: number[] = [];
  for (let radius = growth; masses.length < mostShells && !(masses[masses.length - 1] < hopeless); radius *= growth) {
    const point = along(peak.point, radius, direction);
    if (escapedAxis(domain, point) >= 0) break;
    // A typical point of a normal is half a unit a dimension below its peak.
    masses.push((yield [point])[0] - peak.logDensity + dimension * (Math.log(radius) + 0.5));
  }
  return masses;
}
