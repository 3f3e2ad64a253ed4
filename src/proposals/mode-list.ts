import { shaders } from "../generated/shaders.js";
import { Base } from "./base.js";
import { ModeList, modeOptions } from "./modes.js";
import { plain, type Sampler } from "./proposal.js";

// τ0 = 0.5 beside mode weights that sum to 1.
const baseShare = 1 / 3;
const logBaseShare = Math.log(baseShare);
const logModeShare = Math.log(1 - baseShare);

/** q3: the base distribution beside narrow normals around the best history points. */
export const modeList: Sampler = {
  options: modeOptions,
  create(options, { model }) {
    const base = new Base(model.layout, options);
    const modes = new ModeList(base, options);
    return {
      ...plain,
      memory: modes.memory,
      cpu: {
        draw(point, random, { memory }) {
          const choice = random.uniform();
          if (memory[0] === 0 || choice < baseShare) base.draw(point, random);
          else modes.draw(point, (choice - baseShare) / (1 - baseShare), random, memory);
        },
        logDensity(point, { memory }) {
          const logBase = base.logDensity(point);
          return memory[0] === 0
            ? logBase
            : modes.logDensityBeside(logBase + logBaseShare, logModeShare, point, memory);
        },
        learn: (point, logDensity, { memory }) => modes.learn(point, logDensity, memory),
      },
      gpu: modes.gpu(shaders["proposals/mode-list"]),
      listedModes: (memory) => modes.entries(memory),
    };
  },
};
