import { scaled } from "../../math/linear-algebra.js";
import type { Effect } from "../../proposals/local/noncentring.js";
import { axisName, type Domain, escapedAxis } from "../domain.js";
import type { Task } from "../evaluator.js";
import type { Peak } from "../search/shape.js";
import { endlessAxis, hopelessAtBound, leastDecay } from "./profile.js";

/** The density has no finite integral. */
export class Improper extends Error {}

const mostNamed = 4;

/** Throws if there is no peak, if the heaviest has run off or never falls in some direction, or if its profile does not. */
export function* checkProper(domain: Domain, [heaviest]: Peak[]): Task<void> {
  if (!heaviest) {
    throw new Improper(
      "The posterior seems improper: its density rises without coming to a peak. Add a proper prior or bounds.",
    );
  }
  const runaway = escapedAxis(domain, scaled(heaviest.point, 2));
  const suspects = runaway >= 0 ? [runaway] : heaviest.endless ? axesOf(heaviest, heaviest.endless) : [];
  // Between two bounds only a pole could do it, and the profile looks for that.
  const open = suspects.filter((axis) => axis === runaway || !domain.axes[axis].bounded.every(Boolean));
  const axes = open.length > 0 ? open : [yield* endlessAxis(domain, heaviest)];
  if (axes[0] >= 0) throw endlessAlong(domain, axes);
}

export function endlessAlong(domain: Domain, axes: number[]): Improper {
  const names = axes.slice(0, mostNamed).map((axis) => axisName(domain, axis));
  const along =
    axes.length > mostNamed ? `${names.join(", ")} and ${axes.length - mostNamed} more` : names.join(" and ");
  return new Improper(
    `The posterior is improper: its density does not fall off fast enough along ${along}, so it has no finite integral. Add a proper prior or bounds, or remove a parameter that the data cannot tell apart from another.`,
  );
}

/** A neck is followed to these rises in the log precision. Much further, and float64 cannot tell an effect from its mean. */
const neckDepths = [0, 28, 40];

/**
 * Throws if the mass does not die away down a funnel. It runs on the non-centred coordinates, where holding the effects
 * an sd from their means gives a lower bound on the mass at each depth.
 */
export function* checkNecks(domain: Domain, effects: Effect[], start: Float64Array): Task<void> {
  const point = start.slice();
  for (const [n, { at }] of effects.entries()) point[at] = n % 2 === 0 ? 1 : -1;
  for (const [spread, rate] of new Map(effects.map(({ spread, rate }) => [spread, rate]))) {
    const [mouth, deep, deeper] = yield neckDepths.map((depth) => point.with(spread, point[spread] + depth / rate));
    const isLevel = deeper > deep - (leastDecay * (neckDepths[2] - neckDepths[1])) / 2;
    if (!isLevel || deeper < mouth - hopelessAtBound) continue;
    throw new Improper(
      `The posterior is improper, or nearly so: its mass does not die away as ${axisName(domain, spread)} draws what it governs to one point. Give it a prior that falls off there, such as a half-normal on the sd.`,
    );
  }
}

/** The axes on which a direction makes up much of the peak's width. */
function axesOf({ basis }: Peak, direction: Float64Array): number[] {
  return [...direction.keys()].filter(
    (axis) => Math.abs(direction[axis]) > 0.5 * Math.max(...basis.map((column) => Math.abs(column[axis]))),
  );
}
