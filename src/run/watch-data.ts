import type { AnyNode } from "acorn";
import { descendants, parseFunction } from "../compile/source.js";
import { InputError } from "../errors.js";
import type { PreparedModel } from "../model/prepare.js";
import type { Data } from "../model/types.js";
import { isList, isRecord, show, suggestion } from "../validate.js";

/** Keys that the model's functions give a default to, or test for, and so can do without. */
function optionalKeys(model: PreparedModel): Set<unknown> {
  const functions = [model.logDensity, model.simulate, model.logPrior, model.derived];
  const nodes = functions.flatMap((fn) => {
    const parsed = fn && parseFunction(fn);
    return parsed ? descendants(parsed.node as AnyNode) : [];
  });
  const tested = nodes.flatMap((node): AnyNode[] => {
    if (node.type === "Property" && node.value.type === "AssignmentPattern") return [node.key];
    if (node.type === "LogicalExpression") return [node.left];
    if (node.type === "MemberExpression" && node.optional) return [node.object];
    if (node.type === "ConditionalExpression" || node.type === "IfStatement") return [node.test];
    const againstUndefined =
      node.type === "BinaryExpression" && node.right.type === "Identifier" && node.right.name === "undefined";
    return againstUndefined ? [node.left] : [];
  });
  const named = tested.map((node) => (node.type === "MemberExpression" ? node.property : node));
  return new Set(named.map((node) => node.type === "Identifier" && node.name));
}

/** Arithmetic would silently take null or "" as 0, and + would join "1.5" as text. */
function checkEntry(value: unknown, path: () => string): void {
  const numberAsText = typeof value === "string" && !Number.isNaN(Number(value));
  if (value === null || numberAsText) {
    throw new InputError(
      `${path()} is ${show(value)}, which is not a number. Write a number there, or remove that row.`,
    );
  }
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++)
      if (typeof value[i] !== "number") checkEntry(value[i], () => `${path()}[${i}]`);
  }
}

/**
 * The model's data behind a guard that refuses a missing or malformed entry at the moment it is read, since a loop up
 * to a missing `N` would otherwise just not run. With `onRead`, it also reports each read of an array's elements.
 */
export function watchData(model: PreparedModel, onRead?: (path: string, value: unknown) => void): Data {
  const checked = new Set<string>();
  const follow = (value: unknown, path: string): unknown => {
    if (!onRead || !(Array.isArray(value) || isRecord(value)) || Object.isFrozen(value)) return value;
    if (!Array.isArray(value) && Object.getPrototypeOf(value) !== Object.prototype) return value;
    return new Proxy(value, {
      get(list, key) {
        const entry = Reflect.get(list, key);
        if (typeof key !== "string" || !/^-?\d/.test(key)) return entry;
        onRead(`${path}[${key}]`, entry);
        return follow(entry, `${path}[${key}]`);
      },
    });
  };
  // The stand-in target lets the guard answer for frozen data too.
  return new Proxy({} as Data, {
    has: (_, key) => key in model.data,
    ownKeys: () => Reflect.ownKeys(model.data),
    getOwnPropertyDescriptor(_, key) {
      const descriptor = Object.getOwnPropertyDescriptor(model.data, key);
      return descriptor && { ...descriptor, configurable: true };
    },
    get(_, key) {
      const value = Reflect.get(model.data, key);
      if (typeof key !== "string" || key === "toJSON" || key === "then") return value;
      if (value === undefined && !optionalKeys(model).has(key)) throw missingData(key, model.data);
      if (isList(value) && !checked.has(key)) checkEntry(value, () => `data.${key}`);
      checked.add(key);
      return follow(value, `data.${key}`);
    },
  });
}

function missingData(key: string, data: Data): InputError {
  const known = Object.getOwnPropertyNames(data);
  const state = known.length > 0 ? `${suggestion(key, known)}The data has: ${known.join(", ")}.` : "No data was given.";
  return new InputError(
    `The model reads ${show(key)} from its data, where it is missing. ${state} Pass it with --data FILE, the data option or the model's data field.`,
  );
}
