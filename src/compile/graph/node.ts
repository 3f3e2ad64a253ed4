// The program as a graph of pure operations on finite numbers and booleans. Building a node folds constants, shares
// equal subexpressions, tracks ranges and places the node in the outermost loop that its operands allow.
import type { Place } from "../error.js";
import { type Operation, type OperationName, operations } from "./operations.js";

export interface Range {
  low: number;
  high: number;
  /** Always an integer. */
  whole: boolean;
  /** An integer that JavaScript holds exactly and the GPU may not. */
  rounded?: boolean;
}

type Source = "constant" | "parameter" | "table" | "pack" | "pick" | "load" | "carried" | "result";

/** A boolean has the range of 0 and 1. */
export interface Node extends Range {
  /** Increases with time, so it orders nodes and effects. */
  id: number;
  kind: OperationName | Source;
  operands: Node[];
  boolean: boolean;
  loop?: Loop;
  /** A constant's value, or a parameter's position. */
  value?: number;
  /** Known for a function of data alone: its value in each row, and the node that picks the row. */
  column?: { index: Node; values: readonly number[] };
  memory?: Memory;
  carried?: Carried;
  place?: Place;
  /** Nodes made from this one, by operation and operands. */
  uses?: Map<string, Node>;
}

/** A loop that stays a loop. It runs once if `entry` holds, and repeats while `again` does. */
export interface Loop {
  id: number;
  parent?: Loop;
  depth: number;
  entry: Node;
  again: Node;
  trips: number;
}

/** A variable that passes from one iteration to the next. */
export interface Carried {
  loop: Loop;
  head: Node;
  initial: Node;
  next: Node;
}

/** A local array that is written at indices not known until run time. */
export interface Memory {
  length: number;
}

export interface Store {
  id: number;
  loop?: Loop;
  memory: Memory;
  guard: Node;
  index: Node;
  value: Node;
}

/** Only differences between readings of these counters matter. `work` measures the code asked for. */
export const clock = { id: 0, work: 0 };

export const anyFloat: Range = { low: -Infinity, high: Infinity, whole: false };
export const largestFloat32 = 3.4e38;
export const smallestFloat32 = 1.2e-38;

export function createNode(kind: Node["kind"], operands: Node[], range: Range, extra?: Partial<Node>): Node {
  let loop: Loop | undefined;
  for (const operand of operands) if (depthOf(operand) > (loop?.depth ?? 0)) loop = operand.loop;
  const { low, high, whole, rounded } = range;
  return { id: ++clock.id, kind, operands, boolean: false, loop, low, high, whole, rounded, ...extra };
}

export const depthOf = (node: Node): number => node.loop?.depth ?? 0;

export function constant(value: number): Node {
  const whole = Number.isInteger(value);
  return { id: 0, kind: "constant", operands: [], boolean: false, low: value, high: value, whole, value };
}

export const yes: Node = { ...constant(1), boolean: true };
export const no: Node = { ...constant(0), boolean: true };
export const truth = (value: unknown): Node => (value ? yes : no);
export const isConstant = (node: Node): boolean => node.kind === "constant";
export const equals = (node: Node, value: number): boolean => isConstant(node) && node.low === value;
export const same = (a: Node, b: Node): boolean =>
  a === b || (isConstant(a) && isConstant(b) && Object.is(a.low, b.low));

/** Whether it can be held in an i32. */
export const isInteger = ({ whole, low, high }: Range): boolean => whole && low >= -(2 ** 31) && high < 2 ** 31;

/** Writes an integer as another plus a constant. */
export function splitOffset(node: Node): [base: Node, offset: number] {
  const [base, offset] = node.operands;
  return node.kind === "add" && node.whole && isConstant(offset) ? [base, offset.low] : [node, 0];
}

/** The node for an operation, without algebraic simplification. */
export function apply(name: OperationName, ...operands: Node[]): Node {
  const operation: Operation = operations[name];
  if (operands.every(isConstant)) return folded(operation, Number(operation.fold(...operands.map(({ low }) => low))));
  const node = shared(name, operands, () => fromColumns(name, operands) ?? fromRanges(name, operands));
  if (!isConstant(node)) clock.work++;
  return node;
}

/** Makes a node unless an equal one exists. */
export function shared(name: string, operands: Node[], make: () => Node): Node {
  // The youngest operand holds the record, so that it goes when an abandoned attempt does.
  const owner = operands.reduce((a, b) => (b.id > a.id ? b : a));
  if (isConstant(owner)) return make();
  const key = name + operands.map((operand) => (isConstant(operand) ? `=${operand.low}` : `#${operand.id}`)).join("");
  owner.uses ??= new Map();
  const node = owner.uses.get(key) ?? make();
  owner.uses.set(key, node);
  return node;
}

function folded({ gives }: Operation, value: number): Node {
  return gives === "boolean" ? truth(value) : constant(Number.isFinite(value) ? value : 0);
}

function fromRanges(name: OperationName, operands: Node[], known?: Range): Node {
  const operation: Operation = operations[name];
  const boolean = operation.gives === "boolean";
  let [low, high] = known ? [known.low, known.high] : (operation.range?.(...operands) ?? [NaN, NaN]);
  if (!(low <= high) || low === Infinity || high === -Infinity) [low, high] = boolean ? [0, 1] : [-Infinity, Infinity];
  if (low === high && (boolean || known || operation.cost <= 2)) return folded(operation, low);
  // What is too small for float32 becomes zero there.
  if (low > 0 && low < smallestFloat32) low = 0;
  if (high < 0 && high > -smallestFloat32) high = 0;
  const whole = operation.gives === "same" ? operands.every((node) => node.whole) : operation.gives !== "float";
  const outgrown =
    whole &&
    /^(add|subtract|multiply)$/.test(name) &&
    !isInteger({ low, high, whole }) &&
    operands.every((node) => Number.isFinite(node.high - node.low));
  const rounded = !boolean && (outgrown || operands.some((node) => node.rounded));
  return createNode(name, operands, { low, high, whole, rounded }, { boolean });
}

/** A function of one row of data is worked out here for every row, and stored if that is cheaper or more accurate. */
function fromColumns(name: OperationName, operands: Node[]): Node | undefined {
  const first = operands.find((node) => node.column)?.column;
  if (!first) return undefined;
  // Neighbouring rows may be combined, as in t[i] - t[i - 1], but only where a missing row spoils the result.
  const strict = operands.every((node) => !node.boolean);
  const [base, offset] = splitOffset(first.index);
  const shifts = operands.map(({ column, kind }) => {
    if (!column) return kind === "constant" ? 0 : NaN;
    if (!strict) return column.index === first.index && column.values.length === first.values.length ? 0 : NaN;
    const [ownBase, ownOffset] = splitOffset(column.index);
    return ownBase === base ? ownOffset - offset : NaN;
  });
  if (shifts.includes(NaN)) return undefined;
  const { fold, cost, gives }: Operation = operations[name];
  const row = operands.map(({ low }) => low);
  let error = 0;
  const values = first.values.map((_, i) => {
    for (let k = 0; k < row.length; k++) {
      const { column, low } = operands[k];
      row[k] = column ? (column.values[i + shifts[k]] ?? NaN) : low;
    }
    const exact = Number(fold(...row));
    if (cost > 1 || !Number.isFinite(exact)) return exact;
    for (let k = 0; k < row.length; k++) row[k] = Math.fround(row[k]);
    error = Math.max(error, Math.abs(Number(fold(...row)) - exact));
    return exact;
  });
  const range = rangeOf(values);
  if (cost > 1 || operands.some((node) => node.rounded) || !(error <= 1e-6 * Math.max(range.high, -range.low))) {
    const stored = table(values, first.index);
    return gives === "boolean" ? apply("less", constant(0), stored) : stored;
  }
  const node = fromRanges(name, operands, range);
  if (!isConstant(node)) node.column = { index: first.index, values };
  return node;
}

function rangeOf(values: readonly number[]): Range {
  const range: Range = { low: Infinity, high: -Infinity, whole: true };
  for (const value of values) {
    if (!Number.isFinite(value)) continue;
    range.low = Math.min(range.low, value);
    range.high = Math.max(range.high, value);
    range.whole &&= Number.isInteger(value);
  }
  if (range.low > range.high) return { low: 0, high: 0, whole: true };
  return { ...range, rounded: range.whole && Math.max(range.high, -range.low) > 2 ** 24 };
}

const tableNumbers = new WeakMap<readonly number[], number>();

/** An entry of a list of numbers. Entries that are not finite, like indices out of range, give no meaningful value. */
export function table(values: readonly number[], index: Node): Node {
  if (isConstant(index)) return constant(Number.isFinite(values[index.low]) ? values[index.low] : 0);
  if (!tableNumbers.has(values)) tableNumbers.set(values, ++clock.id);
  clock.work++;
  return shared(`table${tableNumbers.get(values)}`, [index], () => {
    const range = rangeOf(values);
    if (range.low === range.high) return constant(range.low);
    return createNode("table", [index], range, { column: { index, values } });
  });
}
