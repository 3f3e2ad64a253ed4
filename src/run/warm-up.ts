import { scaled } from "../math/linear-algebra.js";
import { type Key, Random, streams } from "../math/random.js";
import { logSumExp } from "../math/special.js";
import { type Component, packMixture } from "../proposals/mixture.js";
import { type Adaptation, type Adapted, adapt } from "./fit/adapt.js";
import { together } from "./meter.js";
import { componentAt } from "./search/atlas.js";
import { coverRidges, type Witness } from "./search/cover.js";
import { endlessAxis } from "./search/profile.js";
import { groupPeaks } from "./search/ridges.js";
import { searchModes } from "./search/search.js";
import type { Peak } from "./search/shape.js";
import { followTails } from "./search/tails.js";
import { axisName, escapedAxis, type Terrain } from "./search/terrain.js";

/** What the search learnt of the modes. It is plain data, so a checkpoint can hold it. */
export interface Survey {
  /** A packed mixture with a component for each peak, and the mode that each belongs to. */
  peaks: Float64Array;
  modeOfPeak: number[];
  /** If the search was cut off while still finding modes, the share of the mass that it found late. */
  lateShare: number;
  witnesses: Witness[];
}

export interface WarmUp extends Adapted {
  survey: Survey;
}

/** The density has no finite integral. */
export class Improper extends Error {}

/** A peak this far below the heaviest, in log mass, gets no component. */
const negligible = 16;

/** Finds the modes, and fits a mixture to the mass around them. It may use anything, since fresh states follow. */
export async function warmUp(
  terrain: Terrain,
  key: Key,
  adaptation: Omit<Adaptation, "random">,
  { suspicion, onFitting }: { suspicion?: string; onFitting?(): void } = {},
): Promise<WarmUp> {
  const { meter, effort } = adaptation;
  const random = new Random(key, streams.search);
  const { atlas, lateShare } = await searchModes(meter, terrain, effort, random, suspicion);
  const peaks = atlas.peaks
    .toSorted((a, b) => b.logMass - a.logMass)
    .filter(({ logMass }, rank) => rank === 0 || logMass > atlas.logHeaviest - negligible);
  if (peaks.length === 0)
    throw new Improper(
      "The posterior seems improper: its density rises without coming to a peak. Add a proper prior or bounds.",
    );
  const runaway = escapedAxis(terrain, scaled(peaks[0].point, 2));
  if (runaway >= 0) throw improperAlong(terrain, [runaway]);
  const leading = peaks.slice(0, 1 + Math.floor(effort.wave / 3));
  const tails = await meter.run(
    together(leading.map((peak) => followTails(terrain, peak, random, effort.decades > 0))),
  );
  leading.forEach((peak, index) => {
    const direction = peak.endless ?? tails[index].endless;
    if (direction) throw improperAlong(terrain, axesOf(peak, direction));
  });
  const modeOfPeak = await meter.run(groupPeaks(terrain, peaks));

  const logZ = logSumExp(peaks.map(({ logMass }) => logMass));
  const laplace = peaks.map((peak) => componentAt(peak, logZ));
  const halos = tails.flatMap(({ halos }, index) =>
    halos.map(
      (width): Component => ({
        ...laplace[index],
        weight: laplace[index].weight / 5,
        factor: scaled(laplace[index].factor, width),
      }),
    ),
  );
  const { components: patches, witnesses } = await meter.run(coverRidges(atlas, peaks, modeOfPeak, effort.patches));
  if (effort.decades > 0 && (peaks[0].ridge || patches.length > 10)) {
    const axis = await meter.run(endlessAxis(terrain, peaks[0]));
    if (axis >= 0) throw improperAlong(terrain, [axis]);
  }
  // Laplace's estimate can be far too low, so no peak starts without a voice.
  const all = [...laplace, ...halos, ...patches];
  const total = all.reduce((sum, { weight }) => sum + weight, 0);
  // Heavy tails waste more draws the more dimensions there are, but a curved posterior needs them.
  const degrees = meter.dimension > 4 && patches.length < 12 ? 16 : 8;
  const components = all.map((component) => ({
    ...component,
    degrees,
    weight: component.weight / total + 0.02 / all.length,
  }));
  onFitting?.();
  const adapted = await adapt(
    { components, rounds: [], logZ },
    { ...adaptation, random: new Random(key, streams.fit) },
  );
  return { ...adapted, survey: { peaks: packMixture(laplace), modeOfPeak, lateShare, witnesses } };
}

/** The axes on which a direction makes up much of the peak's width. */
function axesOf({ basis }: Peak, direction: Float64Array): number[] {
  return Array.from(direction, (_, axis) => axis).filter(
    (axis) => Math.abs(direction[axis]) > 0.5 * Math.max(...basis.map((column) => Math.abs(column[axis]))),
  );
}

function improperAlong(terrain: Terrain, axes: number[]): Improper {
  const names = axes.slice(0, 6).map((axis) => axisName(terrain, axis));
  return new Improper(
    `The posterior is improper: its density does not fall off fast enough along ${names.join(" and ") || "some direction"}, so it has no finite integral. Add a proper prior or bounds, or remove a parameter that the data cannot tell apart from another.`,
  );
}
