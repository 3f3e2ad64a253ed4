/** Base of every error that aimh raises on purpose. Its message names the cause and the mend. */
export class AimhError extends Error {
  override name = "AimhError";
}

/** The model, the data or an option is wrong. The command exits with status 2. */
export class InputError extends AimhError {
  override name = "InputError";
}

/** The input was fine but the run could not finish. The command exits with status 1. */
export class RunError extends AimhError {
  override name = "RunError";
}

/** This model cannot run correctly on the GPU. `auto` catches it and moves to the CPU engine. */
export class GpuUnsuitableError extends RunError {
  override name = "GpuUnsuitableError";
}

/** WGSL does not compile. Where no other engine can take over, that is bad input. */
export class ShaderError extends GpuUnsuitableError {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
