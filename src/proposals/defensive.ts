import { shaders } from "../generated/shaders.js";
import { logSumExp, square } from "../math/special.js";
import type { Base } from "./base.js";
import type { Proposal } from "./proposal.js";

/**
 * Section 3's remedy: (1 − ε)·q + ε·g, where g is Cauchy on each of the base's normal axes and uniform on the others.
 * The choice is made for each try, so it needs no normalising constant of a proposal drawn by rejection.
 */
export function withDefensiveShare(proposal: Proposal, share: number, base: Base): Proposal {
  const { center, scale, uniform } = base;
  const logKept = Math.log1p(-share);
  const logPeak = scale.reduce((sum, width, i) => sum - Math.log((uniform[i] ? 2 : Math.PI) * width), Math.log(share));

  function logHeavy(point: Float64Array): number {
    let total = logPeak;
    for (let i = 0; i < point.length; i++) {
      if (!uniform[i]) total -= Math.log1p(square((point[i] - center[i]) / scale[i]));
    }
    return total;
  }

  const { cpu, gpu } = proposal;
  return {
    ...proposal,
    cpu: cpu && {
      ...cpu,
      draw(point, random, chain) {
        if (random.uniform() >= share) return cpu.draw(point, random, chain);
        for (let i = 0; i < point.length; i++) {
          const signed = 2 * random.uniform() - 1;
          point[i] = center[i] + scale[i] * (uniform[i] ? signed : Math.tan((Math.PI / 2) * signed));
        }
        return true;
      },
      logDensity: (point, chain) => logSumExp(logKept + cpu.logDensity(point, chain), logHeavy(point)),
    },
    gpu: gpu && {
      ...gpu,
      sources: [
        ...gpu.sources.map((source) => source.replace(/\bproposal_(draw|log_density)\b/g, "defended_$1")),
        shaders["proposals/defensive"],
      ],
      constants: {
        ...gpu.constants,
        DEFENSIVE_SHARE: share,
        DEFENSIVE_LOG_KEPT: logKept,
        DEFENSIVE_LOG_PEAK: logPeak,
        DEFENSIVE_CENTER: center,
        DEFENSIVE_SCALE: scale,
        DEFENSIVE_UNIFORM: uniform.map(Number),
      },
      operations: gpu.operations + 100 * base.dimension,
    },
  };
}
