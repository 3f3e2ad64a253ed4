import { InputError } from "../errors.js";
import { circularMean, type Period } from "../math/circle.js";
import type { Layout } from "../model/layout.js";
import { settled, unsettledSlots } from "../model/settle.js";
import { toValues } from "../model/space.js";
import { Frames } from "../proposals/local/frame.js";
import { type Effect, Noncentring } from "../proposals/local/noncentring.js";
import { Mixture } from "../proposals/mixture.js";
import type { Mode, SummaryRow } from "../results.js";
import { summariseCircular } from "../stats/circular.js";
import { summarise } from "../stats/summary.js";
import type { Survey } from "../warm-up/survey.js";
import type { Derived } from "./derived.js";
import { joinModes } from "./join-modes.js";
import { eachDraw, type Recording } from "./record.js";

/** The kept draws on the parameters' own scale, chain by chain. */
export interface Table {
  chains: number;
  length: number;
  names: string[];
  columns: Float64Array[];
  /** By column, an integer's draws before they were rounded. */
  unrounded: Map<number, Float64Array>;
  logDensities: Float64Array;
  /** For each chain, its most draws in a row that are one state. */
  longestStays: number[];
  modes: Mode[];
  /** For each draw, its place in `modes`. */
  modeOfDraw: Uint16Array;
  /** For each mode, how often a chain entered it from another. */
  crossings: number[];
  warnings: string[];
}

/** With fewer chains than this, errors come from stretches of chains. */
const leastGroups = 32;

export function tabulate(
  recording: Recording,
  layout: Layout,
  survey: Survey,
  effects: Effect[],
  derived?: Derived,
): Table {
  const { chains, dimension, rows } = recording;
  const total = chains * rows.length;
  const names = [...layout.names, ...(derived?.names ?? [])];
  const columns = names.map(() => new Float64Array(total));
  const logDensities = new Float64Array(total);
  const longestStays = Array<number>(chains).fill(0);
  const modeAt = modeFinder(survey, effects, dimension);
  const modeOfDraw = new Uint16Array(total);
  const values = new Float64Array(layout.names.length);
  let stay = 0;
  let mode = 0;
  try {
    eachDraw(recording, (draw, row, at, moved) => {
      if (moved) {
        toValues(layout, "unconstrained", row, at, values);
        mode = modeAt(row, at);
        stay = 0;
      }
      if (moved || derived?.isRandom) derived?.evaluate(values, draw);
      for (let i = 0; i < values.length; i++) columns[i][draw] = values[i];
      for (let i = values.length; i < names.length; i++)
        columns[i][draw] = (derived as Derived).values[i - values.length];
      logDensities[draw] = row[at + dimension];
      modeOfDraw[draw] = mode;
      const chain = Math.floor(draw / rows.length);
      if (++stay > longestStays[chain]) longestStays[chain] = stay;
    });
  } catch (error) {
    // The draws are worth keeping even if what is derived from them fails.
    if (!(error instanceof InputError && derived)) throw error;
    return {
      ...tabulate(recording, layout, survey, effects),
      warnings: [`The derived values were left out. ${error.message}`],
    };
  }
  const unrounded = new Map<number, Float64Array>();
  for (const slot of unsettledSlots(layout)) {
    if (slot.integer) unrounded.set(slot.offset, columns[slot.offset]);
    columns[slot.offset] = columns[slot.offset].map((value) => settled(slot, value));
  }
  const periods = periodsOf(layout);
  if (unrounded.size + periods.size > 0) {
    joinModes(
      modeOfDraw,
      layout.names.map((_, i) => ({
        draws: unrounded.get(i) ?? columns[i],
        period: periods.get(i),
        integer: unrounded.has(i),
      })),
    );
  }
  const weighed = weighModes(modeOfDraw, chains, layout.names, columns, periods);
  const modes = weighed.map(({ mass, error, mean }) => ({ mass, error, mean }));
  const crossings = weighed.map(({ entries }) => entries);
  const ranks: number[] = [];
  for (const [rank, { label }] of weighed.entries()) ranks[label] = rank;
  for (let draw = 0; draw < total; draw++) modeOfDraw[draw] = ranks[modeOfDraw[draw]];
  return {
    chains,
    length: rows.length,
    names,
    columns,
    unrounded,
    logDensities,
    longestStays,
    modes,
    modeOfDraw,
    crossings,
    warnings: [],
  };
}

/** By column. */
const periodsOf = ({ slots }: Layout): Map<number, Period> =>
  new Map(slots.flatMap(({ offset, period }) => (period ? [[offset, period]] : [])));

export function summaryOf({ names, columns, unrounded, chains }: Table, layout: Layout): SummaryRow[] {
  const periods = periodsOf(layout);
  return names.map((name, i) => {
    const [period, before] = [periods.get(i), unrounded.get(i)];
    const row = period ? summariseCircular(columns[i], chains, period) : summarise(columns[i], chains);
    if (!before || row.sd > 0) return { name, ...row };
    // An integer may be certain, and its chains then show that they move only within its interval.
    const { rhat, essBulk, essTail } = summarise(before, chains);
    return { name, ...row, mcse: 0, rhat, essBulk, essTail };
  });
}

/** A draw belongs to the mode whose local approximation is highest there. */
function modeFinder(
  { frames, peaks, modeOfPeak, territories }: Survey,
  effects: Effect[],
  dimension: number,
): (states: Float64Array, at: number) => number {
  if (frames && frames.length > 1) {
    const located = new Frames(frames);
    const noncentring = new Noncentring(effects);
    const point = new Float64Array(dimension);
    return (states, at) => {
      noncentring.fromState(states.subarray(at, at + dimension), point);
      return located.locate(point).likeliest();
    };
  }
  if (new Set(modeOfPeak).size < 2) return () => 0;
  const { components, modes } = territories ?? { components: peaks, modes: modeOfPeak };
  const mixture = new Mixture(components, dimension);
  return (states, at) => {
    mixture.logDensity(states, at);
    return modes[mixture.likeliest()];
  };
}

/** Each mode's share of the draws, with an error from the spread between chains, which are independent. */
function weighModes(
  modeOfDraw: Uint16Array,
  chains: number,
  names: string[],
  columns: Float64Array[],
  periods: Map<number, Period>,
): (Mode & { label: number; entries: number })[] {
  const total = modeOfDraw.length;
  const groups = chains * Math.min(total / chains, Math.ceil(leastGroups / chains));
  const most = modeOfDraw.reduce((a, b) => Math.max(a, b)) + 1;
  const counts = new Float64Array(most);
  const squares = new Float64Array(most);
  const inGroup = new Float64Array(most);
  for (let group = 0, draw = 0; group < groups; group++) {
    const end = Math.round(((group + 1) * total) / groups);
    const size = end - draw;
    for (inGroup.fill(0); draw < end; draw++) inGroup[modeOfDraw[draw]]++;
    for (let mode = 0; mode < most; mode++) {
      counts[mode] += inGroup[mode];
      squares[mode] += inGroup[mode] ** 2 / size;
    }
  }
  const entries = new Float64Array(most);
  for (let draw = 1; draw < total; draw++) {
    if (draw % (total / chains) > 0 && modeOfDraw[draw] !== modeOfDraw[draw - 1]) entries[modeOfDraw[draw]]++;
  }
  const sums = names.map((_, i) => {
    const column = columns[i];
    const sum = new Float64Array(most);
    // Summing each stay in a register spares a trip to memory for every draw.
    for (let draw = 0; draw < total; ) {
      const mode = modeOfDraw[draw];
      let stay = 0;
      for (; draw < total && modeOfDraw[draw] === mode; draw++) stay += column[draw] - column[0];
      sum[mode] += stay;
    }
    return sum;
  });
  const meanOf = (i: number, mode: number): number => {
    const period = periods.get(i);
    if (!period) return columns[i][0] + sums[i][mode] / counts[mode];
    return circularMean(
      columns[i].filter((_, draw) => modeOfDraw[draw] === mode),
      period,
    );
  };
  return Array.from(counts, (count, mode) => ({
    label: mode,
    entries: entries[mode],
    mass: count / total,
    error: count === total ? 0 : Math.sqrt(Math.max(0, squares[mode] - count ** 2 / total) / (total * (groups - 1))),
    mean: count > 0 ? Object.fromEntries(names.map((name, i) => [name, meanOf(i, mode)])) : {},
  }))
    .filter(({ mass }) => mass > 0)
    .sort((a, b) => b.mass - a.mass);
}
