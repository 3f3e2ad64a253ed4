import type { Layout } from "../model/layout.js";
import { valuesOfStates } from "../model/space.js";
import { centresOf } from "../proposals/mixture.js";
import type { SummaryRow } from "../results.js";
import type { Survey } from "../warm-up/survey.js";
import type { Table } from "./tabulate.js";

/** A mode that is seldom drawn if at all, and yet lies far enough away to rule an sd. */
export interface FarMode {
  mass: number;
  /** Its place, by row of the summary. */
  values: ArrayLike<number>;
  /** The row that it changes most, and what it adds to that variance, as a share of it. */
  row: number;
  addedVariance: number;
}

/** A summary that does not hang on whether a very light mode happened to be drawn. */
export interface Weighed {
  summary: SummaryRow[];
  /** The draws behind its means and sds. */
  columns: Float64Array[];
  /** By row, what the modes that are left out would add to the mean. */
  shifts: number[];
  /** The far modes that are too light for the run to weigh, and those that it should weigh but has drawn too little. */
  leftOut: FarMode[];
  underdrawn: FarMode[];
}

/** A share of the variance that moves the sd by a tenth. */
const tellingVariance = 0.2;
/** What was never drawn would not have been expected more often than this (the rule of three). */
const mostExpected = 3;
/** However short the run, a mode with this mass counts. */
const alwaysWeighed = 1e-3;
/** A chain that stays this long in a mode is no stray. */
const longestStray = 10;

/**
 * One draw in a far mode can multiply an sd, and most runs have none. So a mode with less mass than one of the `ess` draws
 * asked for is always left out of the means and sds, if it would rule one of them.
 */
export function weighFarModes(whole: SummaryRow[], table: Table, survey: Survey, layout: Layout, ess: number): Weighed {
  const total = table.logDensities.length;
  const light = Math.min(1 / ess, alwaysWeighed);
  const placed = table.modes.map(({ mass, mean }) => ({ mass, values: layout.names.map((name) => mean[name]) }));
  // Each visit counts once, since the length of a stay says more of the proposal than of the mass.
  const strays = [...placed.keys()].filter(
    (k) =>
      Math.max(1, table.crossings[k]) < light * total &&
      placed[k].mass < longestStray * light &&
      isTelling(against(whole, placed[k])),
  );
  const columns =
    strays.length > 0
      ? table.columns.map((column) => column.filter((_, draw) => !strays.includes(table.modeOfDraw[draw])))
      : table.columns;
  const summary = strays.length > 0 ? whole.map((row, i) => withMomentsOf(columns[i], row)) : whole;
  const known = centresOf(survey.peaks, layout.dimension).map(({ weight, mean }) => ({
    mass: Math.min(weight, mostExpected / total),
    values: valuesOfStates(layout, "unconstrained", mean),
  }));
  const far = known.map((mode) => against(summary, mode)).filter(isTelling);
  const leftOut = [...strays.map((k) => against(summary, placed[k])), ...far.filter(({ mass }) => mass < light)];
  const shiftOf = ({ mean, period }: SummaryRow, i: number): number =>
    period ? 0 : Math.max(0, ...leftOut.map(({ mass, values }) => mass * Math.abs(values[i] - mean) || 0));
  return {
    summary,
    columns,
    shifts: summary.map(shiftOf),
    leftOut,
    underdrawn: far.filter(({ mass }) => mass >= light),
  };
}

const isTelling = ({ addedVariance }: FarMode): boolean => addedVariance > tellingVariance;

function against(summary: SummaryRow[], { mass, values }: Pick<FarMode, "mass" | "values">): FarMode {
  const mode = { mass, values, row: 0, addedVariance: 0 };
  for (let row = 0; row < values.length; row++) {
    const { mean, sd, period } = summary[row];
    const addedVariance = mass * ((values[row] - mean) / sd) ** 2;
    // On a circle nothing lies far away.
    if (!period && addedVariance > mode.addedVariance) Object.assign(mode, { row, addedVariance });
  }
  return mode;
}

function withMomentsOf(draws: Float64Array, row: SummaryRow): SummaryRow {
  if (row.period) return row;
  const mean = draws[0] + draws.reduce((sum, draw) => sum + (draw - draws[0]), 0) / draws.length;
  const sd = Math.sqrt(draws.reduce((sum, draw) => sum + (draw - mean) ** 2, 0) / (draws.length - 1));
  return { ...row, mean, sd, mcse: sd > 0 ? sd / Math.sqrt(row.essBulk) : 0 };
}
