// Compiles a model's JavaScript by running it on unknown parameters and printing the operations that are left.
import type { AnyNode } from "acorn";
import type { Layout } from "../model/layout.js";
import { CompileError, Refusal, refuse } from "./error.js";
import { and, less, not, or, select } from "./graph/build.js";
import { anyFloat, constant, createNode, type Store } from "./graph/node.js";
import { add, literal, type Numeric, numeric, saturated } from "./graph/numbers.js";
import { Printer } from "./graph/print.js";
import { asArray, itemsOf } from "./interpret/containers.js";
import { DataReader } from "./interpret/data.js";
import { at } from "./interpret/expressions.js";
import { standardGlobals } from "./interpret/globals.js";
import { Machine, NeedsMemory } from "./interpret/machine.js";
import { modelMath, normalLpdf } from "./interpret/model-math.js";
import { assignedNames, Scope } from "./interpret/scope.js";
import { closure } from "./interpret/statements.js";
import { describe, readOnly, toNumber, type Value } from "./interpret/values.js";
import { type ParsedFunction, parseFunction } from "./source.js";
import { type CompiledTarget, logZero, type TargetSource } from "./target.js";
import { libraryFor } from "./wgsl.js";

type Role = "logDensity" | "simulate" | "logPrior";

export function compileJavaScript(source: TargetSource): CompiledTarget {
  const functions = new Map<Role, ParsedFunction>();
  for (const role of source.logDensity ? (["logDensity"] as const) : (["simulate", "logPrior"] as const)) {
    const fn = source[role];
    if (!fn) continue;
    const parsed = parseFunction(fn);
    if (!parsed) throw new CompileError(`${role} is a bound or native function, whose text cannot be read.`);
    functions.set(role, parsed);
  }
  const inMemory = new Set<AnyNode>();
  for (;;) {
    try {
      return translate(new Machine(inMemory), source, functions);
    } catch (error) {
      if (error instanceof NeedsMemory) inMemory.add(error.site);
      else if (error instanceof Refusal) throw new CompileError(error.message, error.place);
      else if (error instanceof RangeError)
        throw new CompileError(`it is too large or too deeply nested (${error.message}).`);
      else throw error;
    }
  }
}

function translate(machine: Machine, source: TargetSource, functions: Map<Role, ParsedFunction>): CompiledTarget {
  const operands = [parameterObject(source.layout), new DataReader().value(source.data), modelMath(machine)];
  const globals = standardGlobals(machine);
  const call = <T>(role: Role, take: (result: Value) => T): T => {
    const parsed = functions.get(role) ?? refuse("it has no logDensity, simulate or wgsl.");
    const node = parsed.node as AnyNode;
    const scope = new Scope({ machine, role, source: parsed, globals, assigned: assignedNames(node) });
    return at(scope, node, () => take(closure(scope, parsed.node).call(operands)));
  };
  const asNumber = (result: Value): Numeric =>
    result.kind === "number" ? result : refuse(`it returns ${describe(result)} where a number is needed.`);

  if (functions.has("logDensity")) return print(machine, source.layout, call("logDensity", asNumber), []);
  const { observed = [], noise = [] } = source;
  const prior = functions.has("logPrior") ? call("logPrior", asNumber) : literal(0);
  const outputs = call("simulate", (result) => {
    const items = itemsOf(machine, asArray(result));
    if (items.length !== observed.length) refuse(`it returns ${items.length} values for ${observed.length} observed.`);
    return items.map((item) => toNumber(item));
  });
  const terms = outputs.map((output, k) => normalLpdf(literal(observed[k]), output, literal(noise[k])));
  const total = terms.reduce((a, b) => add(a, b), prior);
  // A simulator is not run where the prior is impossible, so its faults there do not count.
  return print(
    machine,
    source.layout,
    { ...total, nan: and(total.nan, or(prior.nan, not(prior.below))), above: and(total.above, not(prior.below)) },
    outputs,
  );
}

function parameterObject({ slots }: Layout): Value {
  const items = slots.map(({ isArray, size, offset }) => {
    const elements = Array.from({ length: size }, (_, k) =>
      numeric(createNode("parameter", [], anyFloat, { value: offset + k })),
    );
    return isArray ? readOnly("array", { kind: "items", items: elements }) : elements[0];
  });
  return readOnly("object", { kind: "items", items, keys: slots.map(({ name }) => name) });
}

function print(machine: Machine, layout: Layout, density: Numeric, outputs: Numeric[]): CompiledTarget {
  const doubt = machine.effects.find((effect) => effect instanceof Refusal);
  if (doubt) throw doubt;
  const invalid = or(density.nan, density.above);
  // A comparison, unlike `max`, lets a NaN from an overflow through to the kernel's own test.
  const floor = constant(logZero);
  const result = select(or(invalid, density.below, less(density.value, floor)), floor, density.value);
  const simulated = outputs.map((output) => saturated(output, -logZero));
  const printer = new Printer([invalid, result, ...simulated], machine.effects as Store[]);
  const main = [
    `fn log_density(p: array<f32, ${layout.names.length}>) -> f32 {`,
    ...printer.lines,
    ...simulated.map((output, k) => `  target_outputs[${k}] = ${printer.operand(output, "f32")};`),
    `  target_invalid = ${printer.operand(invalid, "bool")};`,
    `  return ${printer.operand(result, "f32")};`,
    "}",
  ].join("\n");
  const variables = ["var<private> target_invalid: bool;"];
  if (outputs.length > 0) variables.push(`var<private> target_outputs: array<f32, ${outputs.length}>;`);
  return {
    wgsl: `${[variables.join("\n"), ...libraryFor(main), main].join("\n\n")}\n`,
    data: printer.data.toArray(),
    loopIterations: printer.loopIterations,
    operations: Math.max(1, printer.operations),
    outputs: outputs.length,
  };
}
