import { logSumExp } from "../../math/special.js";
import { type Component, Mixture } from "../../proposals/mixture.js";
import { merged } from "../fit/em.js";
import type { Task } from "../meter.js";
import { type Atlas, componentAt } from "./atlas.js";
import { type Peak, shapePeak } from "./shape.js";

/** A place is uncovered where the density is this much above the approximation so far, in logs. */
const uncovered = 2;
/** A patch this far below the heaviest, in log mass, is dropped. */
const slight = 8;

/**
 * Components for the mass that lies away from the peaks, as along a curved ridge: one at each place that climbs passed
 * and that the approximation so far falls short of, and one over all of a mode's. Weights are relative to the peaks'.
 */
export function* coverWaysides(atlas: Atlas, peaks: Peak[], modeOfPeak: number[], most: number): Task<Component[]> {
  const logTotal = logSumExp(peaks.map(({ logMass }) => logMass));
  const laplace = Mixture.of(peaks.map((peak) => componentAt(peak, logTotal)));
  const places = atlas.waysides.map((place) => ({ ...place, logCover: logTotal + laplace.logDensity(place.point) }));
  const patches: { patch: Peak; mode: number }[] = [];
  let logHeaviest = atlas.logHeaviest;
  for (let measured = 0; measured < most; measured++) {
    const open = places.filter(
      ({ logDensity, logCover, logMass }) => logDensity > logCover + uncovered && logMass > logHeaviest - slight,
    );
    if (open.length === 0) break;
    // The farthest from any cover comes first, if it is high enough to matter.
    const need = ({ logDensity, logCover, logMass }: (typeof open)[0]): number =>
      Math.min(logDensity - logCover, 12) / 3 +
      Math.min(logMass - logHeaviest, 0) +
      0.3 * Math.min(logDensity - peaks[0].logDensity, 0);
    const place = open.reduce((a, b) => (need(b) > need(a) ? b : a));
    const patch = yield* shapePeak(atlas.terrain, place);
    place.logCover = Infinity;
    if (patch.endless || !Number.isFinite(patch.logMass)) continue;
    const cover = Mixture.of([componentAt(patch, patch.logMass)]);
    for (const other of open) other.logCover = logSumExp(other.logCover, patch.logMass + cover.logDensity(other.point));
    laplace.logDensity(place.destination);
    patches.push({ patch, mode: modeOfPeak[laplace.nearest()] });
    logHeaviest = Math.max(logHeaviest, patch.logMass);
  }
  const kept = patches.filter(({ patch }) => patch.logMass > logHeaviest - slight);
  const all = [...kept, ...peaks.map((patch, index) => ({ patch, mode: modeOfPeak[index] }))];
  const umbrellas = [...new Set(modeOfPeak)]
    .map((mode) => all.filter((entry) => entry.mode === mode).map(({ patch }) => componentAt(patch, logTotal)))
    .filter((members) => members.length > 2)
    .map(merged);
  return [...kept.map(({ patch }) => componentAt(patch, logTotal)), ...umbrellas];
}
