import { wrap } from "../../math/circle.js";
import type { Layout, Slot } from "../../model/layout.js";
import { toState, toValues } from "../../model/space.js";
import { type Domain, noiseAt, type Spot } from "../domain.js";
import type { Task } from "../evaluator.js";
import { climbing } from "./climb.js";
import { ridgeBetween } from "./valleys.js";

const mostLabels = 8;
const mostReflections = 64;
/** A parameter whose range is one of these is taken for a phase. */
const wholeTurns = [2 * Math.PI, 360];

/** Pairs of elements that trade values when two labels are exchanged, as `mu[0]` with `mu[1]` or `P1` with `P2`. */
export interface Exchange {
  pairs: [number, number][];
}

/** For each family of elements that carry the same few labels, the exchange of every two labels in it. */
export function exchangesOf({ names, slots }: Layout): Exchange[] {
  const stems = new Map<string, Map<string, number>>();
  for (const { offset, size, ordered } of slots) {
    for (let element = offset; element < offset + size && !ordered; element++) {
      const [, before, label, after] = /^(.*?)(\d+)(\D*)$/s.exec(names[element]) ?? [];
      const stem = `${before}#${after}`;
      if (label !== undefined) stems.set(stem, (stems.get(stem) ?? new Map()).set(label, element));
    }
  }
  const families = new Map<string, number[][]>();
  for (const labelled of stems.values()) {
    const labels = [...labelled.keys()].sort();
    if (labels.length > mostLabels) continue;
    const members = families.get(labels.join()) ?? [];
    families.set(labels.join(), [...members, labels.map((label) => labelled.get(label) as number)]);
  }
  return [...families.values()].flatMap((members) =>
    members[0].flatMap((_, a) =>
      members[0]
        .slice(0, a)
        .map((_, b) => ({ pairs: members.map((elements): [number, number] => [elements[b], elements[a]]) })),
    ),
  );
}

/** The state whose values are those of `point` after `change`. It is not finite where they break a constraint. */
function changed(layout: Layout, point: Float64Array, change: (values: Float64Array) => void): Float64Array {
  const values = new Float64Array(layout.names.length);
  toValues(layout, "unconstrained", point, 0, values);
  change(values);
  const state = new Float64Array(point.length);
  toState(layout, "unconstrained", values, state);
  return state;
}

function exchanged(layout: Layout, point: Float64Array, { pairs }: Exchange): Float64Array {
  return changed(layout, point, (values) => {
    for (const [a, b] of pairs) [values[a], values[b]] = [values[b], values[a]];
  });
}

export interface Exchangeable {
  /** The parameters whose labels can be exchanged. */
  names: string[];
  /** A least count of the copies that this makes of a peak. */
  copies: number;
}

export function adviceOnLabels({ names }: Exchangeable): string {
  return `The labels of ${names.join(", ")} can be exchanged, so every mode has copies, which a summary mixes up. Order the labels: give one of these parameters ordered: true.`;
}

/** The exchanges of labels that leave the density as it was, and take a peak across a valley to another. */
export function* exchangeableAt(domain: Domain, peak: Spot, rise = climbing(domain)): Task<Exchangeable | undefined> {
  const { layout } = domain;
  const ownDensity = ({ point, logDensity }: Spot): number =>
    logDensity - toValues(layout, "unconstrained", point, 0, new Float64Array(layout.names.length));
  const own = ownDensity(peak);
  const found: Exchange[] = [];
  for (const exchange of exchangesOf(layout)) {
    const point = exchanged(layout, peak.point, exchange);
    if (!point.every(Number.isFinite)) continue;
    const image = { point, logDensity: (yield [point])[0] };
    const isEqual = Math.abs(ownDensity(image) - own) < 1e-6 + 1e3 * noiseAt(domain, own);
    if (isEqual && !(yield* ridgeBetween(peak, image, 1, rise))) found.push(exchange);
  }
  const elements = new Set(found.flatMap(({ pairs }) => pairs.flat()));
  const slots = layout.slots.filter(({ offset, size }) =>
    [...elements].some((element) => element >= offset && element < offset + size),
  );
  // Where all labels differ, each can go in one more place than there are labels before it.
  const later = found.map(({ pairs }) => pairs[0][1]);
  const copies = [...new Set(later)].reduce(
    (count, label) => count * (1 + later.filter((other) => other === label).length),
    1,
  );
  const isComplete = found.length === exchangesOf(layout).length;
  return found.length > 0
    ? { names: slots.map(({ name }) => name), copies: isComplete ? copies : 1 + found.length }
    : undefined;
}

/**
 * The images of a point under the symmetries that models often have: exchanged labels, and reflections of one element,
 * one parameter or all. Between two bounds the mirror is their middle, which takes a phase to its other side.
 * Each reflection is also tried with the phases turned.
 */
export function imagesOf(layout: Layout, point: Float64Array): Float64Array[] {
  const mirrored = layout.slots
    .filter(
      ({ ordered, simplex, lower, upper }) =>
        !ordered && !simplex && ((lower < 0 && upper > 0) || upper - lower < Infinity),
    )
    .map(({ offset, size, lower, upper }) =>
      Array.from({ length: size }, (_, i) => ({
        element: offset + i,
        sum: lower < 0 && upper > 0 ? 0 : lower + upper,
      })),
    );
  const all = mirrored.flat();
  const groups = [
    ...(mirrored.length > 1 ? [all] : []),
    ...mirrored.filter(({ length }) => length > 1),
    ...all.map((one) => [one]),
  ];
  const reflections = groups.slice(0, mostReflections).map((group) => (values: Float64Array) => {
    for (const { element, sum } of group) values[element] = sum - values[element];
  });
  const turns = phaseChanges(layout).slice(0, mostReflections);
  const turned = reflections.flatMap((reflection) =>
    turns.map((change) => (values: Float64Array) => {
      reflection(values);
      change(values);
    }),
  );
  return [
    ...exchangesOf(layout).map((exchange) => exchanged(layout, point, exchange)),
    ...[...reflections, ...turned.slice(0, mostReflections)].map((change) => changed(layout, point, change)),
  ].filter((image) => image.every(Number.isFinite));
}

/** A phase undoes a change of sign in its wave's frequency or amplitude, by running backward, turning half way, or both. */
function phaseChanges({ slots }: Layout): ((values: Float64Array) => void)[] {
  const isPhase = ({ period, ordered, lower, upper }: Slot): boolean =>
    !ordered && (!!period || wholeTurns.some((turn) => Math.abs((upper - lower) / turn - 1) < 0.01));
  return slots.filter(isPhase).flatMap(({ offset, size, map: { lower, upper } }) =>
    Array.from({ length: size }, (_, i) => offset + i).flatMap((element) =>
      [
        [-1, 0],
        [1, 0.5],
        [-1, 0.5],
      ].map(([sign, turns]) => (values: Float64Array) => {
        values[element] = wrap(sign * values[element] + turns * (upper - lower), [lower, upper]);
      }),
    ),
  );
}
