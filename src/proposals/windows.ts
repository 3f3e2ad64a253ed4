import { InputError } from "../errors.js";
import { shaders } from "../generated/shaders.js";
import { finiteNumber, fraction, positiveNumber } from "../validate.js";
import { plain, type Sampler } from "./proposal.js";

// For each side, memory holds: whether a point is known, the best point, and its log density.
const sideWords = 3;

/** Example 1: the uniform, beside a window around the best history point on each side of `split`. */
export const windows: Sampler = {
  options: ["window", "share", "split"],
  create(options, { model: { layout } }) {
    const { lower, upper } = layout.slots[0];
    if (layout.dimension !== 1 || !Number.isFinite(upper - lower)) {
      const fault = layout.dimension === 1 ? "this one lacks a bound" : `this model has ${layout.dimension} dimensions`;
      throw new InputError(`The windows sampler needs one parameter with two bounds, and ${fault}. Try mode-list.`);
    }
    /** L/2 */
    const reach = positiveNumber("window", options.window ?? 0.02 * (upper - lower)) / 2;
    /** p */
    const share = fraction("share", options.share ?? 0.4, 0.5);
    const split = finiteNumber("split", options.split ?? (lower + upper) / 2);
    const startOf = (best: number): number => Math.max(lower, best - reach);
    const endOf = (best: number): number => Math.min(upper, best + reach);
    return {
      ...plain,
      memory: 2 * sideWords,
      cpu: {
        draw(point, random, { memory }) {
          const choice = random.uniform();
          const side = choice < share ? 0 : sideWords;
          const windowed = choice < 2 * share && memory[side] > 0;
          const start = windowed ? startOf(memory[side + 1]) : lower;
          const end = windowed ? endOf(memory[side + 1]) : upper;
          point[0] = start + (end - start) * random.uniform();
        },
        logDensity(point, { memory }) {
          let density = (1 - share * (memory[0] + memory[sideWords])) / (upper - lower);
          for (let side = 0; side <= sideWords; side += sideWords) {
            const start = startOf(memory[side + 1]);
            const end = endOf(memory[side + 1]);
            if (memory[side] > 0 && point[0] >= start && point[0] <= end) density += share / (end - start);
          }
          return Math.log(density);
        },
        learn(point, logDensity, { memory }) {
          const side = point[0] < split ? 0 : sideWords;
          if (logDensity <= (memory[side] > 0 ? memory[side + 2] : -Infinity)) return false;
          memory[side] = 1;
          memory[side + 1] = point[0];
          memory[side + 2] = logDensity;
          return true;
        },
      },
      gpu: {
        sources: [shaders["proposals/windows"]],
        constants: { LOWER: lower, UPPER: upper, REACH: reach, SHARE: share, SPLIT: split },
        memory: 2 * sideWords,
        learnsRarely: true,
        loopIterations: 0,
        operations: 150,
      },
      listedModes: (memory) =>
        [0, sideWords]
          .filter((side) => memory[side] > 0)
          .map((side) => ({ point: memory.slice(side + 1, side + 2), logDensity: memory[side + 2] }))
          .sort((a, b) => b.logDensity - a.logDensity),
    };
  },
};
