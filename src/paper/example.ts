import type { RandomSource } from "../math/random.js";
import type { Model, Values } from "../model/types.js";
import type { SamplerOptions } from "../proposals/proposal.js";
import type { SamplerName } from "../proposals/registry.js";

/** One of the paper's experiments: an ordinary model, with the paper's settings for it. */
export interface Example {
  model: Model;
  sampler: SamplerName;
  chains: number;
  iterations: number;
  /** The paper's constants for each sampler that it ran. */
  options: Partial<Record<SamplerName, SamplerOptions>>;
  /** Where known, the constant a of the Doeblin condition q ≥ a·π under those options. */
  doeblin?: Partial<Record<SamplerName, number>>;
  /** An exact draw from the target. */
  draw(random: RandomSource): Values;
}
