// Writes the nodes that the results need as the statements of one WGSL function.
import { type Place, Refusal } from "../error.js";
import { DataBuffer, floatLiteral } from "../wgsl.js";
import {
  type Carried,
  isConstant,
  isInteger,
  type Loop,
  largestFloat32,
  type Memory,
  type Node,
  type Store,
  smallestFloat32,
  yes,
} from "./node.js";
import { type Operation, type OperationName, operations } from "./operations.js";
import { dependencies } from "./sums.js";

type Type = "f32" | "i32" | "bool";

/** WGSL promises a function only 8 KiB of variables. */
const mostArrayElements = 2000;
const loadCost = 20;

export class Printer {
  readonly data = new DataBuffer();
  readonly lines: string[] = [];
  loopIterations = 0;
  operations = 0;
  private readonly names = new Map<Node | Memory, string>();
  private readonly useCounts = new Map<Node, number>();
  private readonly contents = new Map<Loop | undefined, (Node | Store | Loop)[]>();
  private arrayElements = 0;

  constructor(results: Node[], stores: Store[]) {
    this.collect(results, stores);
    this.block(undefined, "  ", 1);
  }

  /** The expression for a node, as the given type. */
  operand(node: Node, type: Type): string {
    if (!isConstant(node)) {
      const name = this.names.get(node.carried?.head ?? node) as string;
      return typeOf(node) === type ? name : `${type}(${name})`;
    }
    if (type === "bool") return String(node === yes);
    return type === "f32" ? floatLiteral(node.low) : `i32(${node.low | 0})`;
  }

  private collect(results: Node[], stores: Store[]): void {
    const pending = results.map((node): [Node, Place | undefined] => [node, undefined]);
    const file = (item: Node | Store | Loop, loop: Loop | undefined, place?: Place): void => {
      if (!this.contents.has(loop)) {
        this.contents.set(loop, []);
        if (loop) {
          file(loop, loop.parent, place);
          pending.push([loop.entry, place], [loop.again, place]);
        }
      }
      this.contents.get(loop)?.push(item);
    };
    for (let next = pending.pop(); next; next = pending.pop()) {
      const [node] = next;
      const place = node.place ?? next[1];
      const uses = this.useCounts.get(node) ?? 0;
      this.useCounts.set(node, uses + 1);
      if (uses > 0) continue;
      checkRepresentable(node, place);
      if (isConstant(node)) continue;
      file(node, node.loop, place);
      for (const dependency of dependencies(node)) pending.push([dependency, place]);
      if (node.kind === "pack") this.reserve(node.operands.length, place);
      if (!node.memory || this.names.has(node.memory)) continue;
      this.reserve(node.memory.length, place);
      this.lines.push(`  var ${this.name(node.memory)}: array<f32, ${node.memory.length}>;`);
      for (const store of stores.filter(({ memory }) => memory === node.memory)) {
        file(store, store.loop, place);
        pending.push([store.guard, place], [store.index, place], [store.value, place]);
      }
    }
  }

  private reserve(length: number, place: Place | undefined): void {
    this.arrayElements += length;
    if (this.arrayElements <= mostArrayElements) return;
    const reason = `local arrays would hold more than ${mostArrayElements} numbers. Keep running values instead.`;
    throw new Refusal(reason, place);
  }

  private name(item: Node | Memory): string {
    const name = `v${this.names.size}`;
    this.names.set(item, name);
    return name;
  }

  private block(loop: Loop | undefined, indent: string, repeats: number): void {
    const items = (this.contents.get(loop) ?? []).sort((a, b) => a.id - b.id);
    const absorbed = new Set(items.flatMap((item) => ("kind" in item ? this.absorbedBy(item) : [])));
    for (const item of items) {
      if ("trips" in item) this.loop(item, indent, repeats);
      else if ("guard" in item) this.store(item, indent, repeats);
      else if (!item.carried && !absorbed.has(item)) {
        const { lines, cost } = this.define(item);
        for (const line of lines) this.lines.push(indent + line);
        this.operations += cost * repeats;
      }
    }
  }

  private store({ memory, guard, index, value }: Store, indent: string, repeats: number): void {
    const assignment = `${this.names.get(memory)}[${this.operand(index, "i32")}] = ${this.operand(value, "f32")};`;
    this.lines.push(indent + (guard === yes ? assignment : `if (${this.operand(guard, "bool")}) { ${assignment} }`));
    this.operations += loadCost * repeats;
  }

  private loop(loop: Loop, indent: string, repeats: number): void {
    const heads = (this.contents.get(loop) ?? []).filter(
      (item): item is Node => "kind" in item && item.kind === "carried",
    );
    const variables = heads.map((head) => ({
      ...(head.carried as Carried),
      type: typeOf(head),
      name: this.name(head),
    }));
    const write = (line: string): number => this.lines.push(indent + line);
    for (const { name, type, initial } of variables) write(`var ${name}: ${type} = ${this.operand(initial, type)};`);
    write(loop.entry === yes ? "loop {" : `if (${this.operand(loop.entry, "bool")}) { loop {`);
    this.block(loop, `${indent}  `, repeats * loop.trips);
    // All that is read from this iteration's variables is read before any of them changes.
    write(`  let again = ${this.operand(loop.again, "bool")};`);
    for (const { name, type, next } of variables) write(`  let ${name}_next = ${this.operand(next, type)};`);
    for (const { name } of variables) write(`  ${name} = ${name}_next;`);
    write("  if (!again) { break; }");
    write(loop.entry === yes ? "}" : "} }");
    // llvmpipe charges an iteration even for a loop that no invocation enters.
    this.loopIterations += repeats * (loop.trips + 1);
  }

  /** The inner terms of a chain of logSumExp, which can share one maximum and one logarithm with it. */
  private absorbedBy(node: Node): Node[] {
    if (node.kind !== "logSumExp") return [];
    return node.operands.filter(
      (term) => term.kind === node.kind && term.loop === node.loop && this.useCounts.get(term) === 1,
    );
  }

  private terms(node: Node): Node[] {
    const terms: Node[] = [];
    for (const pending = [node]; pending.length > 0; ) {
      const sum = pending.pop() as Node;
      const inner = this.absorbedBy(sum);
      for (const term of sum.operands) (inner.includes(term) ? pending : terms).push(term);
    }
    return terms;
  }

  private define(node: Node): { lines: string[]; cost: number } {
    const name = this.name(node);
    const single = (code: string, cost: number) => ({ lines: [`let ${name} = ${code};`], cost });
    const floats = (nodes: Node[]): string[] => nodes.map((entry) => this.operand(entry, "f32"));
    const [first, second] = node.operands;
    switch (node.kind) {
      case "parameter":
        return single(`p[${node.value}]`, 0);
      case "table":
        return single(
          `model_data[${this.data.add(node.column?.values ?? [])} + ${this.operand(first, "i32")}]`,
          loadCost,
        );
      case "pack":
        return { lines: [`var ${name} = array(${floats(node.operands).join(", ")});`], cost: node.operands.length };
      case "pick":
        return single(`${this.names.get(first)}[${this.operand(second, "i32")}]`, loadCost);
      case "load":
        return single(`${this.names.get(node.memory as Memory)}[${this.operand(first, "i32")}]`, loadCost);
    }
    const operation: Operation = operations[node.kind as OperationName];
    if (node.kind === "logSumExp") {
      const terms = floats(this.terms(node));
      const cost = operation.cost * terms.length;
      return terms.length === 2 ? single(operation.code(...terms), cost) : { lines: logSumExpLines(name, terms), cost };
    }
    const type = operandType(node, operation);
    const code = (type === "i32" && operation.integerCode) || operation.code;
    return single(
      code(...node.operands.map((entry) => this.operand(entry, entry.boolean ? "bool" : type))),
      operation.cost,
    );
  }
}

function logSumExpLines(name: string, terms: string[]): string[] {
  return [
    `var ${name}_top = ${terms[0]};`,
    ...terms.slice(1).map((term) => `${name}_top = max(${name}_top, ${term});`),
    `var ${name}_sum = 0.0;`,
    ...terms.map((term) => `${name}_sum += exp(${term} - ${name}_top);`),
    `let ${name} = ${name}_top + log(${name}_sum);`,
  ];
}

function operandType(node: Node, { takes }: Operation): Type {
  if (takes !== "either") return takes === "integer" ? "i32" : "f32";
  return isInteger(node) || node.boolean
    ? node.operands.every((entry) => entry.boolean || isInteger(entry))
      ? "i32"
      : "f32"
    : "f32";
}

function typeOf(node: Node): Type {
  if (node.boolean) return "bool";
  if (node.carried) return [node.carried.head, node.carried.next].every(isInteger) ? "i32" : "f32";
  if (!(node.kind in operations)) return "f32";
  return node.kind === "toInt32" ? "i32" : operandType(node, operations[node.kind as OperationName]);
}

function checkRepresentable(node: Node, place: Place | undefined): void {
  if (isConstant(node) || node.kind === "table") {
    const extreme = node.high > -node.low ? node.high : node.low;
    if (Math.abs(extreme) > largestFloat32 || (extreme !== 0 && Math.abs(extreme) < smallestFloat32)) {
      throw new Refusal(`${extreme} is outside the range of float32. Rescale it, or write 0 or ±Infinity.`, place);
    }
  }
  const { exact }: Partial<Operation> = operations[node.kind as OperationName] ?? {};
  const indexes = node.kind === "table" || node.kind === "load" || node.kind === "pick";
  const rounded = node.operands.filter((operand) => operand.rounded && operand.kind !== "pack").length;
  // A counter that merely has no known bound is unlikely to be large, so its differences are let through.
  const bounded = node.operands.every(({ low, high }) => Number.isFinite(high - low));
  const cancels = rounded === 2 && bounded && /^(subtract|less|atMost)$/.test(node.kind);
  if (cancels || ((exact || indexes) && rounded > 0)) {
    throw new Refusal(
      "this needs an exact integer, and the GPU may have rounded it because it can grow too large.",
      place,
    );
  }
}
