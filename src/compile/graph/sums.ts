// Finds the variables that a loop only adds to, and sums them in blocks.
import { add, equal, negate, one, select, subtract, zero } from "./build.js";
import {
  anyFloat,
  apply,
  type Carried,
  constant,
  createNode,
  isConstant,
  type Loop,
  type Node,
  type Range,
} from "./node.js";

/** Shorter sums lose too little to be worth the extra operations. */
const shortSum = 128;

export function carry(loop: Loop, initial: Node, range: Range): Carried {
  const head = createNode("carried", [], range, { loop, boolean: initial.boolean });
  head.carried = { loop, head, initial, next: head };
  return head.carried;
}

/** The value of a carried variable after its loop, which must be closed. */
export function resultOf(carried: Carried): Node {
  const { loop, next } = carried;
  if (isConstant(next)) return next;
  return createNode("result", [], next, { loop: loop.parent, boolean: next.boolean, carried });
}

/** The nodes that must be computed for this one to be. */
export function dependencies({ operands, carried }: Node): Node[] {
  return carried ? [carried.head, carried.initial, carried.next, carried.loop.entry, carried.loop.again] : operands;
}

/** The `step` for which `next` is `head + step`, if `next` is made from `head` by adding and choosing. */
export function increment(next: Node, head: Node): Node | undefined {
  const steps = new Map<Node, Node | undefined>([[head, zero]]);
  const find = (node: Node): Node | undefined => {
    if (!steps.has(node)) steps.set(node, node.id < head.id ? undefined : derive(node));
    return steps.get(node);
  };
  const derive = ({ kind, operands: [a, b, c] }: Node): Node | undefined => {
    if (kind === "select") {
      const [ifTrue, ifFalse] = [find(b), find(c)];
      return ifTrue && ifFalse && select(a, ifTrue, ifFalse);
    }
    if (kind !== "add" && kind !== "subtract") return undefined;
    const left = find(a);
    if (left) return kind === "add" ? add(left, b) : left === zero ? negate(b) : subtract(left, b);
    const right = kind === "add" ? find(b) : undefined;
    return right && add(a, right);
  };
  return find(next);
}

function dependsOn(node: Node, head: Node): boolean {
  const seen = new Set([node]);
  for (const current of seen) {
    if (current === head) return true;
    if (current.loop) for (const dependency of dependencies(current)) seen.add(dependency);
  }
  return false;
}

/**
 * For each variable, a function that gives its value once the loop is closed. A running float total is summed from
 * zero, so that an enclosing loop sees it as one term, and in blocks if it is long: the error of a float32 sum grows
 * with its length, and compensated summation may be optimised away.
 */
export function finalValues(loop: Loop, variables: Carried[], tripsKnown: boolean): (() => Node)[] {
  let blockEnds: Node | undefined;
  return variables.map((variable) => {
    const { head, next, initial } = variable;
    const step = head.whole || head.boolean ? undefined : increment(next, head);
    if (!step || dependsOn(step, head)) return () => resultOf(variable);
    const block = carry(loop, zero, anyFloat);
    block.next = add(block.head, step);
    if (tripsKnown && loop.trips <= shortSum) return () => add(initial, resultOf(block));
    blockEnds ??= everyFewIterations(loop);
    const blocks = carry(loop, zero, anyFloat);
    blocks.next = select(blockEnds, add(blocks.head, block.next), blocks.head);
    block.next = select(blockEnds, zero, block.next);
    return () => add(initial, add(resultOf(blocks), resultOf(block)));
  });
}

function everyFewIterations(loop: Loop): Node {
  const blockLength = 2 ** Math.max(4, Math.round(Math.log2(loop.trips) / 2));
  const tick = carry(loop, zero, { low: 0, high: blockLength - 1, whole: true });
  tick.next = apply("bitAnd", add(tick.head, one), constant(blockLength - 1));
  return equal(tick.next, zero);
}
