import { InputError } from "./errors.js";

/** A value as it should appear in a message. */
export function show(value: unknown): string {
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" && typeof value !== "string") return String(value);
  try {
    const text = JSON.stringify(value);
    return text.length > 60 ? `${text.slice(0, 57)}...` : text;
  } catch {
    return "an object";
  }
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

export function isList(value: unknown): value is ArrayLike<unknown> & Iterable<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView));
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const next = [i];
    for (let j = 1; j <= b.length; j++) {
      next[j] = Math.min(row[j] + 1, next[j - 1] + 1, row[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
    }
    row = next;
  }
  return row[b.length];
}

/** `Did you mean "x"? ` where one of `known` is close to `word`; otherwise nothing. */
export function suggestion(word: string, known: readonly string[]): string {
  const limit = Math.min(2, Math.floor(word.length / 2));
  const close = known.find((name) => editDistance(word.toLowerCase(), name.toLowerCase()) <= limit);
  return close === undefined ? "" : `Did you mean ${show(close)}? `;
}

export function checkKeys(what: string, value: unknown, known: readonly string[], where = ""): void {
  if (!isRecord(value)) throw new InputError(`The ${what}s${where} must be given as an object, not ${show(value)}.`);
  for (const key of Object.keys(value)) {
    if (known.includes(key)) continue;
    throw new InputError(
      `Unknown ${what} ${show(key)}${where}. ${suggestion(key, known)}Choose from: ${known.join(", ")}.`,
    );
  }
}

export function oneOf<T extends string>(what: string, value: unknown, known: readonly T[]): T {
  if (known.includes(value as T)) return value as T;
  const hint = suggestion(String(value), known);
  throw new InputError(`Unknown ${what} ${show(value)}. ${hint}Choose from: ${known.join(", ")}.`);
}

export function wholeNumber(name: string, value: unknown, least = 1, most = 2 ** 32 - 2): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) return value;
  const range = `${least} to ${most.toLocaleString("en-US")}`;
  throw new InputError(`${name} must be a whole number from ${range}, not ${show(value)}.`);
}

export function finiteNumber(name: string, value: unknown): number {
  if (typeof value === "number" && Number.isFinite(value)) return value;
  throw new InputError(`${name} must be a finite number, not ${show(value)}.`);
}

export function positiveNumber(name: string, value: unknown): number {
  if (typeof value === "number" && Number.isFinite(value) && value > 0) return value;
  throw new InputError(`${name} must be a number above 0, not ${show(value)}.`);
}

/** A number strictly between 0 and `limit`. */
export function fraction(name: string, value: unknown, limit = 1): number {
  if (typeof value === "number" && value > 0 && value < limit) return value;
  throw new InputError(`${name} must be a number between 0 and ${limit}, not ${show(value)}.`);
}

/** One number for all of `length` places, or one for each. */
export function numberEach(
  name: string,
  value: unknown,
  length: number,
  check: (name: string, value: unknown) => number = finiteNumber,
): number[] {
  if (!isList(value)) return Array<number>(length).fill(check(name, value));
  if (value.length === length) return Array.from(value, (entry, i) => check(`${name}[${i}]`, entry));
  throw new InputError(`${name} must be one number or a list of ${length}, but it has ${value.length}.`);
}

export function optionalFunction(name: string, value: unknown): void {
  if (value !== undefined && typeof value !== "function") {
    throw new InputError(`${name} must be a function, not ${show(value)}.`);
  }
}
