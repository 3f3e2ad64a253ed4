import { GpuUnsuitableError } from "../errors.js";
import type { ParsedFunction } from "./source.js";

/** A position in one of the model's functions. */
export interface Place {
  /** The model's field, such as `logDensity`. */
  role: string;
  source: ParsedFunction;
  position: number;
}

/** Minified lines are cut to this many characters on each side of the caret. */
const excerptRadius = 60;

/** A function that cannot be turned into WGSL. `line` and `column` count from 1, within the function's own text. */
export class CompileError extends GpuUnsuitableError {
  override name = "CompileError";
  readonly line: number;
  readonly column: number;

  constructor(reason: string, place?: Place) {
    const before = place ? place.source.text.slice(0, Math.max(0, place.position - place.source.offset)) : "";
    const lines = before.split("\n");
    const column = lines[lines.length - 1].length + 1;
    super(
      place ? describe(reason, place, lines.length, column) : `The model cannot be compiled for the GPU: ${reason}`,
    );
    this.line = lines.length;
    this.column = column;
  }
}

function describe(reason: string, { role, source }: Place, line: number, column: number): string {
  const text = source.text.split("\n")[line - 1].replaceAll("\t", " ").trimEnd();
  const from = Math.max(0, column - 1 - excerptRadius);
  const gutter = `  ${line} | `;
  return [
    `${role} cannot be compiled for the GPU, at its line ${line}: ${reason}`,
    gutter + text.slice(from, column + excerptRadius),
    `${" ".repeat(gutter.length + column - 1 - from)}^`,
  ].join("\n");
}

/** One way of compiling has failed. Another may be tried, and otherwise this becomes a `CompileError`. */
export class Refusal extends Error {
  constructor(
    reason: string,
    public place?: Place,
    /** No other way would help. */
    readonly final = false,
  ) {
    super(reason);
  }
}

export function refuse(reason: string): never {
  throw new Refusal(reason);
}
