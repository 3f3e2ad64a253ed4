import { along, columnsOfLower, combine, factorOfColumns, logDeterminantOfLower } from "../../math/linear-algebra.js";
import { toValues } from "../../model/space.js";
import { type Domain, escapedAxis } from "../domain.js";
import { type Task, together } from "../evaluator.js";
import { climb } from "../search/climb.js";
import type { Peak } from "../search/shape.js";
import { fromSlice, onSlice, sliceDomain } from "../search/slice.js";

/** The profile starts this many sds out, and each distance is this many times the last, or twice on a log scale. */
const growth = 4;
/** It ends where the mass is falling and is this far below the peak's, in logs. */
const hopeless = 80;
/** Toward a bound there is little room left in which to rise again. */
export const hopelessAtBound = 16;
/** Mass that has not begun to fall this many sds out, or this far on a log scale, is taken never to. */
const endlessSds = 1e9;
const endlessLogs = 30;
/** It is not falling if its log loses less than this for each e-fold of distance. */
export const leastDecay = 0.01;

/** A place on the profile: the top of the density with one axis held, and the directions of the others there. */
interface Station {
  point: Float64Array;
  across: Float64Array[];
  /** The logarithm of the distance on the parameter's own scale, roughly, and of the mass in each unit of that. */
  logDistance: number;
  logMass: number;
}

/**
 * An axis along which the mass never dies away, or -1. Each axis is held at ever greater distances while the others are
 * climbed, which follows a ridge however it curves, and Laplace's method gives the mass across it.
 */
export function* endlessAxis(domain: Domain, peak: Peak): Task<number> {
  const ways = domain.axes.flatMap((_, axis) => [-1, 1].map((sign) => massPersists(domain, peak, axis, sign)));
  return (yield* together(ways)).indexOf(true) >> 1;
}

function* massPersists(domain: Domain, peak: Peak, axis: number, sign: number): Task<boolean> {
  const { logarithmic, bounded } = domain.axes[axis];
  const towardBound = bounded[(sign + 1) / 2];
  const { lengthways, across } = splitAt(peak.basis, axis);
  const sd = lengthways[axis];
  const stations: Station[] = [];
  let last = { point: peak.point, across };
  let heading = lengthways;
  for (
    let distance = Math.min(growth * sd, logarithmic ? 2 : Infinity);
    ;
    distance = nextDistance(distance, logarithmic)
  ) {
    const guess = along(last.point, (peak.point[axis] + sign * distance - last.point[axis]) / heading[axis], heading);
    const held = last.point.map((value, i) => (i === axis ? guess[axis] : value));
    // Toward a bound only a density that rises without limit, to the last number before it, has infinite mass.
    if (!isInside(domain, held) && towardBound) return isLevel(stations);
    // An open axis ends only where a point counts as infinite, which a level plain can make the peak's own width reach.
    if (!isInside(domain, held)) return !logarithmic && (stations.length === 0 || isLevel(stations));
    const top = yield* topAcross(domain, isInside(domain, guess) ? [guess, held] : [held], last.across);
    if (!top) return towardBound && Math.abs(last.point[axis]) > endlessLogs && isLevel(stations);
    const inLogs = logarithmic && distance > 1;
    const logDistance = inLogs ? distance - 1 : Math.log(distance);
    const station = { ...top, logDistance, logMass: top.logMass + (inLogs ? 0 : logDistance) };
    const falling = station.logMass < (stations.at(-1)?.logMass ?? peak.logMass);
    if (falling && station.logMass < peak.logMass - (towardBound ? hopelessAtBound : hopeless)) return false;
    stations.push(station);
    const isFar = logarithmic
      ? distance > endlessLogs
      : distance > endlessSds * (sd + Math.abs(peak.point[axis]) / 1e3);
    if (isFar && !towardBound) return isLevel(stations);
    heading = along(station.point, -1, last.point);
    last = station;
  }
}

function nextDistance(distance: number, logarithmic: boolean): number {
  return logarithmic && distance * growth > 2 ? Math.max(2, Math.min(2 * distance, distance + 16)) : growth * distance;
}

function isInside(domain: Domain, point: Float64Array): boolean {
  const { layout } = domain;
  return (
    escapedAxis(domain, point) < 0 &&
    toValues(layout, "unconstrained", point, 0, new Float64Array(layout.names.length)) > -Infinity
  );
}

/** Whether the mass has not been falling over the last few stations. */
function isLevel(stations: Station[]): boolean {
  const last = stations[stations.length - 1];
  return (
    stations.length >= 3 &&
    stations
      .slice(-3, -1)
      .every(({ logMass, logDistance }) => last.logMass > logMass - leastDecay * (last.logDistance - logDistance))
  );
}

/** The same spread as the basis gives, as one direction that moves the axis and others that leave it alone. */
function splitAt(basis: Float64Array[], axis: number): { lengthways: Float64Array; across: Float64Array[] } {
  const swapped = (column: Float64Array): Float64Array =>
    column.map((_, i) => column[i === 0 ? axis : i === axis ? 0 : i]);
  const [lengthways, ...across] = columnsOfLower(factorOfColumns(basis.map(swapped)), basis.length).map(swapped);
  return { lengthways, across };
}

/** Climbs across from the higher of the guesses. Nothing if they are impossible. */
function* topAcross(
  domain: Domain,
  guesses: Float64Array[],
  across: Float64Array[],
): Task<Omit<Station, "logDistance"> | undefined> {
  const heights = yield guesses;
  const best = heights.indexOf(Math.max(...heights));
  const [origin, logDensity] = [guesses[best], heights[best]];
  if (logDensity === -Infinity) return undefined;
  if (across.length === 0) return { point: origin, across, logMass: logDensity };
  const slice = { ...sliceDomain(domain, across.length), tolerance: 0.02 };
  const start = { point: new Float64Array(across.length), logDensity };
  const { end, trail, diving } = yield* onSlice(
    origin,
    across,
    climb(slice, start, () => false, Infinity),
  );
  const top = diving ? trail.reduce((a, b) => (b.logMass > a.logMass ? b : a)) : end;
  return {
    point: fromSlice(origin, across, top.point),
    across: top.basis.map((column) => combine(across, column)),
    logMass: top.logMass + logVolumeOf(across),
  };
}

/** Of directions that all leave one axis alone. */
function logVolumeOf(across: Float64Array[]): number {
  const held = across[0].findIndex((_, axis) => across.every((column) => column[axis] === 0));
  return logDeterminantOfLower(
    factorOfColumns(across.map((column) => column.filter((_, axis) => axis !== held))),
    across.length,
  );
}
