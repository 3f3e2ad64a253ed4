import { AimhError, InputError, messageOf } from "../errors.js";
import { checkKeys, optionalFunction, show, wholeNumber } from "../validate.js";
import type { CpuProposal, ProposalSteps, Sampler } from "./proposal.js";

/** A proposal of the user's own, for the CPU (`draw` and `logDensity`), the GPU (`wgsl`) or both. */
export interface CustomProposal extends Partial<ProposalSteps> {
  name?: string;
  /** How many numbers each chain keeps. */
  memory?: number;
  /** How often `draw` may refuse before the iteration is skipped; 1 by default. */
  tries?: number;
  /** Defines `proposal_draw`, `proposal_log_density` and, if it learns, `proposal_learn`. */
  wgsl?: string;
}

export function customSampler(custom: CustomProposal): Sampler {
  checkKeys("proposal key", custom, ["name", "memory", "tries", "draw", "logDensity", "learn", "wgsl"]);
  for (const key of ["draw", "logDensity", "learn"] as const) optionalFunction(`The proposal's ${key}`, custom[key]);
  const { draw, logDensity, wgsl } = custom;
  if (wgsl !== undefined && typeof wgsl !== "string") {
    throw new InputError(`The proposal's wgsl must be text, not ${show(wgsl)}.`);
  }
  if (Boolean(draw) !== Boolean(logDensity) || !(draw || wgsl)) {
    throw new InputError(
      "A proposal needs both draw and logDensity (for the CPU), or wgsl (for the GPU), or all three.",
    );
  }
  const memory = wholeNumber("The proposal's memory", custom.memory ?? 0, 0, 1e6);
  const tries = wholeNumber("The proposal's tries", custom.tries ?? 1, 1, 20_000);
  return {
    options: [],
    create: () => ({
      memory,
      tries,
      localShare: 0,
      readsHistory: true,
      cpu: draw && guarded(custom as ProposalSteps),
      gpu: wgsl ? { sources: [wgsl], constants: {}, memory, loopIterations: 50, operations: 2000 } : undefined,
    }),
  };
}

/** Turns the faults of a user's functions into messages, since a NaN density would only freeze the chains. */
function guarded(steps: ProposalSteps): CpuProposal {
  const attempt = <T>(name: string, call: () => T): T => {
    try {
      return call();
    } catch (error) {
      if (error instanceof AimhError) throw error;
      throw new InputError(`The proposal's ${name} threw: ${messageOf(error)}`, { cause: error });
    }
  };
  return {
    draw: (point, random, chain) => attempt("draw", () => steps.draw(point, random, chain)),
    logDensity(point, chain) {
      const result = attempt("logDensity", () => steps.logDensity(point, chain));
      if (typeof result === "number" && result < Infinity) return result;
      throw new InputError(`The proposal's logDensity gave ${show(result)} at [${point}]. It must be a log density.`);
    },
    learn: steps.learn && ((point, logF, chain) => attempt("learn", () => steps.learn?.(point, logF, chain))),
  };
}
