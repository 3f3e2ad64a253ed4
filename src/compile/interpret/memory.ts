// Long arrays that are written at run-time indices. They are WGSL arrays of f32, with flags coded as huge values.
import { Refusal, refuse } from "../error.js";
import { and, atMost, less, select } from "../graph/build.js";
import { anyFloat, clock, constant, createNode, isInteger, type Node } from "../graph/node.js";
import { beyondFinite, type Numeric, numeric, saturated } from "../graph/numbers.js";
import type { Machine } from "./machine.js";
import { describe, isUndefined, missingNumber, type Stored, type Value } from "./values.js";

const nanCode = constant(3.1e38);
const missingCode = constant(3.2e38);

export function load(machine: Machine, { memory }: Stored, index: Node): Numeric {
  machine.memoryLoads++;
  clock.work++;
  const value = createNode("load", [index], anyFloat, { loop: machine.loop, memory });
  const above = atMost(constant(beyondFinite), value);
  const below = atMost(value, constant(-beyondFinite));
  return { ...numeric(value, atMost(nanCode, value), above, below), missing: less(nanCode, value) };
}

export function store(machine: Machine, { memory }: Stored, index: Node, item: Value, guard: Node): void {
  const number = isUndefined(item) ? missingNumber : item;
  if (number.kind !== "number")
    refuse(`a long array that is written in a loop can hold only numbers, not ${describe(item)}.`);
  const { value } = number;
  if (value.rounded || (isInteger(value) && Math.max(value.high, -value.low) > 2 ** 24)) {
    machine.effects.push(
      new Refusal("this integer may be too large for an array on the GPU to hold exactly.", machine.place),
    );
  }
  clock.work++;
  machine.effects.push({
    value: select(number.missing, missingCode, select(number.nan, nanCode, saturated(number))),
    guard: and(...machine.state.path, guard),
    id: ++clock.id,
    loop: machine.loop,
    memory,
    index,
  });
}
