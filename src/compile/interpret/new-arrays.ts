// Makes arrays. A short one is a list of values, a long one is computed on demand, and one that must be is in memory.
import { refuse } from "../error.js";
import { clamp, shortArray, zero } from "../graph/build.js";
import { clock, constant, isConstant, type Loop, type Node, no, yes } from "../graph/node.js";
import { carry } from "../graph/sums.js";
import { coerce, contentsOf, newContainer, ownItems } from "./containers.js";
import { countUp } from "./loops.js";
import type { Machine } from "./machine.js";
import { store } from "./memory.js";
import { type Cell, type Container, isUndefined, readOnly, type Stored, type Value } from "./values.js";

type Details = Pick<Cell, "site" | "typed" | "holey">;

export function arrayOf(machine: Machine, values: Value[], details: Details): Container {
  const { typed, site } = details;
  const items = typed ? values.map((value) => coerce({ typed }, value)) : values;
  const numeric = items.every((item) => item.kind === "number" || isUndefined(item));
  if (!numeric || items.length <= shortArray || !machine.inMemory.has(site))
    return newContainer(machine, items, details);
  const length = constant(items.length);
  if (items.every((item) => item === items[0])) return inMemory(machine, length, () => items[0], details);
  const stored: Stored = { kind: "stored", length, memory: { length: items.length } };
  for (const [k, item] of items.entries()) store(machine, stored, constant(k), item, yes);
  return readOnly("array", stored, details);
}

/** The array whose elements `make` gives, called in order. */
export function generate(machine: Machine, length: Node, make: (index: Node) => Value, details: Details): Container {
  const element = (index: Node): Value => coerce({ typed: details.typed }, make(index));
  const list = newContainer(machine, [], details);
  let long: Container | undefined;
  const append = (index: Node): void => {
    const item = element(index);
    ownItems(machine, list, contentsOf(machine, list)).items.push(item);
  };
  countUp(
    machine,
    () => length,
    append,
    () => {
      const written = machine.inMemory.has(details.site);
      long =
        (written ? undefined : onDemand(machine, length, element, details)) ??
        inMemory(machine, length, element, details);
    },
  );
  if (long) return long;
  const contents = contentsOf(machine, list);
  return contents.kind === "items" && machine.inMemory.has(details.site)
    ? arrayOf(machine, contents.items, details)
    : list;
}

function inMemory(machine: Machine, length: Node, element: (index: Node) => Value, details: Details): Container {
  if (length.high > 1e5) refuse("this array is too long for the GPU to hold.");
  const stored: Stored = { kind: "stored", length, memory: { length: Math.max(1, length.high) } };
  countUp(
    machine,
    () => length,
    (index) => store(machine, stored, index, element(index), yes),
  );
  return readOnly("array", stored, details);
}

/** Puts off each call until its element is read, which is sound if the calls change nothing and see the state as it is now. */
function onDemand(
  machine: Machine,
  length: Node,
  element: (index: Node) => Value,
  details: Details,
): Container | undefined {
  if (!isPure(machine, length, element)) return undefined;
  const snapshot = machine.fork();
  const at = (index: Node): Value => {
    const current = machine.state;
    machine.spend(snapshot.cells.size / 4);
    machine.state = snapshot.fork(current.path);
    const item = element(clamp(index, length.high - 1));
    machine.state = current;
    return item;
  };
  return readOnly("array", { kind: "view", length, at }, details);
}

function isPure(machine: Machine, length: Node, element: (index: Node) => Value): boolean {
  const restore = machine.checkpoint();
  const before = machine.fork();
  const { memoryLoads, loop: parent } = machine;
  const effects = machine.effects.length;
  const loop: Loop = { id: clock.id, parent, depth: (parent?.depth ?? 0) + 1, entry: yes, again: no, trips: 1 };
  machine.loop = loop;
  const { kind } = element(carry(loop, zero, { low: 0, high: length.high - 1, whole: true }).head);
  const pure =
    (kind === "number" || kind === "boolean") &&
    machine.memoryLoads === memoryLoads &&
    machine.effects.length === effects &&
    [...before.cells].every(([cell, slot]) => machine.read(cell) === slot);
  restore(true);
  return pure;
}

/** A length given to a constructor. */
export function checkedLength(length: Node, longest: number): number {
  if (!isConstant(length)) refuse("the length of this array is not known until run time.");
  if (!length.whole || length.low < 0 || length.low > longest)
    refuse(`${length.low} cannot be the length of an array here.`);
  return length.low;
}
