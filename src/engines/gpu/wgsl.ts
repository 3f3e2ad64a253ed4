import type { ShaderConstant } from "../../proposals/proposal.js";

export type Constants = Record<string, ShaderConstant>;

/** An f32 literal. A constant that overflows would not compile, so infinities become very large numbers. */
export function floatLiteral(value: number): string {
  return `${Math.fround(Math.max(-1e37, Math.min(1e37, value))).toExponential(8)}f`;
}

function literal(value: ShaderConstant): string {
  if (typeof value === "number") return floatLiteral(value);
  if (typeof value === "boolean") return String(value);
  return "u32" in value ? `${value.u32}u` : `array<f32, ${value.length}>(${value.map(floatLiteral).join(", ")})`;
}

const markedLoop = /for \(var (\w+) = 0u; \1 < (\w+); \1\+\+\) \{ \/\/ unroll( in registers)?$/m;

/**
 * Writes out each loop marked `// unroll`, since drivers often will not and then index private arrays slowly. A loop
 * marked `// unroll in registers` is written out only if the chain's memory is held there.
 */
export function unroll(source: string, constants: Constants): string {
  const match = markedLoop.exec(source);
  if (!match) return source;
  const [header, index, bound, inRegisters] = match;
  const countOf = (name: string): number => (constants[name] as { u32: number } | undefined)?.u32 ?? Number.NaN;
  const count = countOf(bound);
  const start = match.index + header.length;
  let end = start;
  for (let depth = 1; depth > 0 && end < source.length; end++)
    depth += Number(source[end] === "{") - Number(source[end] === "}");
  const body = unroll(source.slice(start, end - 1), constants);
  const wanted = count >= 0 && (!inRegisters || countOf("REGISTERS") > 0);
  const written = wanted
    ? Array.from({ length: count }, (_, i) => `{ const ${index} = ${i}u;${body}}`).join("\n")
    : `${header.slice(0, header.indexOf("//"))}${body}}`;
  return source.slice(0, match.index) + written + unroll(source.slice(end), constants);
}

export function assemble(constants: Constants, sources: string[]): string {
  const declarations = Object.entries(constants).map(([name, value]) => `const ${name} = ${literal(value)};`);
  return [...declarations, ...sources.map((source) => unroll(source, constants))].join("\n");
}
