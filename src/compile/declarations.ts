// Which names a piece of JavaScript declares, and which it takes from outside.
import type { AnyNode } from "acorn";
import { type AnyFunction, children, isFunction, parseFunction } from "./source.js";

// `functionExpression` supplies `__name`.
const standardGlobals = new Set(
  `undefined NaN Infinity Math Number Array Object Boolean String Symbol BigInt JSON Map Set WeakMap WeakSet Promise
  Date RegExp Reflect Proxy Error RangeError TypeError SyntaxError ReferenceError isNaN isFinite parseFloat parseInt
  ArrayBuffer DataView Float32Array Float64Array Int8Array Int16Array Int32Array Uint8Array Uint8ClampedArray
  Uint16Array Uint32Array BigInt64Array BigUint64Array __name`.split(/\s+/),
);

/**
 * The names that a function takes from outside itself, JavaScript's standard globals aside. `this`, `super` and
 * `import` count as names, and a function with no readable text reports `[native code]`.
 */
export function freeVariables(fn: AnyFunction): string[] {
  const parsed = parseFunction(fn);
  if (!parsed) return ["[native code]"];
  const free = new Set<string>();

  const visit = (node: AnyNode, outer: ReadonlySet<string>): void => {
    const own = scopeNames(node);
    // The model's own `this` is the model, which does not travel with the text.
    const bindsThis = node !== parsed.node && /^(Function(Expression|Declaration)|ClassBody)$/.test(node.type);
    if (bindsThis) own.push("this", "super");
    const known = own.length > 0 ? new Set([...outer, ...own]) : outer;
    const name = referencedName(node);
    if (name && !known.has(name) && !standardGlobals.has(name)) free.add(name);
    for (const child of evaluatedChildren(node)) {
      // A function's `var`s are not visible to its parameters' defaults.
      visit(child, isFunction(node) && child === node.body ? new Set([...known, ...varNames(child)]) : known);
    }
  };
  visit(parsed.node as AnyNode, new Set());
  return [...free];
}

function referencedName(node: AnyNode): string | undefined {
  if (node.type === "Identifier") return node.name;
  if (node.type === "ThisExpression") return "this";
  if (node.type === "Super") return "super";
  if (node.type === "ImportExpression" || (node.type === "MetaProperty" && node.meta.name === "import"))
    return "import";
  return undefined;
}

/** The children, less the identifiers that are property names or labels. */
function evaluatedChildren(node: AnyNode): AnyNode[] {
  if (node.type === "MetaProperty") return [];
  if (node.type === "MemberExpression" && !node.computed) return [node.object];
  if ("computed" in node && "key" in node && !node.computed) return node.value ? [node.value] : [];
  return children(node).filter((child) => !("label" in node) || child !== node.label);
}

function scopeNames(node: AnyNode): string[] {
  if (isFunction(node)) {
    const implicit = node.type === "ArrowFunctionExpression" ? [] : ["arguments"];
    return [...node.params.flatMap(patternNames), ...(node.id ? [node.id.name] : []), ...implicit];
  }
  if (node.type === "ClassExpression") return node.id ? [node.id.name] : [];
  if (node.type === "CatchClause") return node.param ? patternNames(node.param) : [];
  if (node.type === "SwitchStatement") return lexicalNames(node.cases.flatMap((clause) => clause.consequent));
  if (node.type === "StaticBlock") return [...lexicalNames(node.body), ...varNames(node)];
  return lexicalNames(children(node));
}

/** The names that these statements declare for their block. */
export function lexicalNames(statements: AnyNode[]): string[] {
  return statements.flatMap((node) => {
    if (node.type === "VariableDeclaration" && node.kind !== "var") {
      return node.declarations.flatMap(({ id }) => patternNames(id));
    }
    return (node.type === "FunctionDeclaration" || node.type === "ClassDeclaration") && node.id ? [node.id.name] : [];
  });
}

/** The names that `var` declares for the enclosing function. */
export function varNames(node: AnyNode): string[] {
  if (isFunction(node)) return [];
  if (node.type !== "VariableDeclaration") return children(node).flatMap(varNames);
  return node.kind === "var" ? node.declarations.flatMap(({ id }) => patternNames(id)) : [];
}

export function patternNames(node: AnyNode | null): string[] {
  switch (node?.type) {
    case "Identifier":
      return [node.name];
    case "ArrayPattern":
      return node.elements.flatMap(patternNames);
    case "ObjectPattern":
      return node.properties.flatMap((entry) => patternNames(entry.type === "Property" ? entry.value : entry));
    case "AssignmentPattern":
      return patternNames(node.left);
    case "RestElement":
      return patternNames(node.argument);
    default:
      return [];
  }
}
