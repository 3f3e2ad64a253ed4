import { scaleLinear, scaleLog } from "d3-scale";
import { InputError } from "../errors.js";

export type Interval = readonly [from: number, to: number];

export interface Axis {
  label: string;
  /** Values of 0 or less are left out. */
  log?: boolean;
  /** By default, round numbers that hold the data. */
  domain?: Interval;
  /** Puts ticks at whole numbers only. */
  integer?: boolean;
}

export interface Scale {
  /** The axis's label, with any offset that the ticks leave out. */
  label: string;
  domain: Interval;
  ticks: { value: number; text: string }[];
  /** 0 at the start of the axis and 1 at its end. Not finite for a value that has no place on it. */
  share(value: number): number;
}

/** Fits an axis to the values, with about `tickCount` ticks. */
export function fitScale(axis: Axis, values: Iterable<number>, tickCount: number): Scale {
  const [from, to] = axis.domain ?? extentOf(values, axis.log);
  if (!Number.isFinite(to - from) || (axis.log && !(from > 0 && to > 0))) {
    throw new InputError(
      `The axis "${axis.label}" runs from ${from} to ${to}. Use finite ends, above 0 on a log axis.`,
    );
  }
  // A range of a few roundings, such as that of the sum of a simplex, has no room for ticks.
  const flat = Math.abs(to - from) <= Math.max(1e-290, 1e-14 * Math.abs(from));
  const ends = flat ? widen(from, axis.log) : [from, to];
  return axis.log ? logScale(axis, ends, tickCount) : linearScale(axis, ends, tickCount);
}

function extentOf(values: Iterable<number>, log = false): Interval {
  let from = Infinity;
  let to = -Infinity;
  for (const value of values) {
    if (!(Math.abs(value) < 1e300) || (log && value < 1e-300)) continue;
    from = Math.min(from, value);
    to = Math.max(to, value);
  }
  return from <= to ? [from, to] : log ? [1, 10] : [0, 1];
}

function widen(value: number, log = false): Interval {
  const margin = Math.abs(value) > 1e-280 ? Math.abs(value) / 10 : 1;
  return log ? [value / 2, value * 2] : [value - margin, value + margin];
}

function linearScale(axis: Axis, ends: readonly number[], tickCount: number): Scale {
  const scale = scaleLinear().domain(ends);
  if (!axis.domain) scale.nice(2 * tickCount);
  const [from, to] = scale.domain();
  let values = scale.ticks(tickCount);
  for (let more = 1; values.length < 2 && more < 4; more++) values = scale.ticks(tickCount + more);
  if (axis.integer) values = values.filter(Number.isInteger);
  const step = Math.abs(values.length > 1 ? values[1] - values[0] : to - from);
  // Ticks of 1700000003.24, 1700000003.25, … would not fit, so what they share moves to the label.
  const unit = 10 ** Math.ceil(Math.log10(Math.abs(to - from)) + 1);
  const offset = Math.abs(from) > 1e4 * step ? Number((Math.round(from / unit) * unit).toPrecision(15)) : 0;
  const label = offset === 0 ? axis.label : `${axis.label} ${offset > 0 ? "−" : "+"} ${Math.abs(offset)}`;
  const texts = tickTexts(offset === 0 ? values : values.map((value) => roundTo(value - offset, step)));
  const ticks = values.map((value, i) => ({ value, text: texts[i] }));
  return { label, domain: [from, to], ticks, share: (value) => (value - from) / (to - from) };
}

function roundTo(value: number, step: number): number {
  const digit = 10 ** Math.floor(Math.log10(step) + 0.1);
  return Math.round(value / digit) * digit;
}

function logScale(axis: Axis, ends: readonly number[], tickCount: number): Scale {
  const [from, to] = axis.domain ? ends : [roundLog(ends[0], Math.floor), roundLog(ends[1], Math.ceil)];
  const all = scaleLog().domain([from, to]).ticks(10);
  // Within a narrow range the ticks are evenly spaced, so their first digits say nothing.
  const narrow = to / from < 5 ? scaleLinear().domain([from, to]).ticks(tickCount) : undefined;
  const leading = (digits: string): number[] => all.filter((value) => digits.includes(value.toExponential(0)[0]));
  const decades = leading("1");
  const values =
    narrow ??
    [all, leading("125"), leading("13")].find((choice) => choice.length <= tickCount + 2) ??
    decades.filter((_, i) => i % Math.ceil(decades.length / (tickCount + 2)) === 0);
  return {
    label: axis.label,
    domain: [from, to],
    ticks: tickTexts(values).map((text, i) => ({ value: values[i], text })),
    share: (value) => (Math.log(value) - Math.log(from)) / (Math.log(to) - Math.log(from)),
  };
}

/** Rounds to one significant digit. */
function roundLog(value: number, direction: (x: number) => number): number {
  const [digits, exponent] = value.toExponential().split("e");
  return Number(`${direction(Number(digits))}e${exponent}`);
}

/** In one notation for the whole axis. */
function tickTexts(values: number[]): string[] {
  const tidy = values.map((value) => Number(value.toPrecision(12)));
  const exponents = tidy.some((value) => value !== 0 && (Math.abs(value) < 1e-4 || Math.abs(value) >= 1e6));
  return tidy.map((value) => {
    const plain = String(value).replace(/^(-?\d+)(\d{3})$/, "$1,$2");
    return (exponents && value !== 0 ? value.toExponential().replace("e+", "e") : plain).replace(/^-/, "−");
  });
}
