import { compileJavaScript } from "./javascript.js";
import { wrapRawWgsl } from "./raw.js";
import type { CompiledTarget, TargetSource } from "./target.js";

export { freeVariables } from "./declarations.js";
export { CompileError } from "./error.js";
export { functionExpression } from "./source.js";
export type { CompiledTarget, TargetSource };

/** Turns a model into WGSL that agrees with it within float32, or throws a `CompileError` that says why not. */
export function compileTarget(source: TargetSource): CompiledTarget {
  return source.wgsl === undefined ? compileJavaScript(source) : wrapRawWgsl(source.wgsl, source);
}
