import { InputError } from "../errors.js";
import { shaders } from "../generated/shaders.js";
import { logSumExp } from "../math/special.js";
import { fraction } from "../validate.js";
import { Base } from "./base.js";
import { type Chain, plain, type Sampler } from "./proposal.js";

/** In units of the base's scale. */
const firstBandwidth = 0.3;
const leastBandwidth = 1e-4;
/** The weight of the last bandwidth in the next, which keeps it steady while few points bear on it. */
const inertia = 0.05;

// Memory holds the squared bandwidth (0 until a possible point is known), then these for each slot of the ring.
const [logWeightAt, weightAt, claimAt, spreadAt] = [1, 2, 3, 4];
const slotWords = 4;

/**
 * A kernel density estimate over the history ring, beside the base distribution. Each point is weighted by f/q. The
 * bandwidth takes one EM step, for each new point, toward predicting history points from those that came before them.
 */
export const kernel: Sampler = {
  options: ["baseShare"],
  history: 32,
  create(options, { model, history: slots }) {
    if (slots < 2) throw new InputError("The kernel sampler draws from the history ring. Set history to 2 or more.");
    const base = new Base(model.layout, options);
    const { dimension, scale } = base;
    const baseShare = fraction("baseShare", options.baseShare ?? 1 / 3);
    const logBaseShare = Math.log(baseShare);
    const logUnitPeak = scale.reduce((sum, s) => sum - Math.log(s * Math.sqrt(2 * Math.PI)), Math.log1p(-baseShare));
    const squares = new Float64Array(slots);
    /** Set by `logKernels`: the mean squared distance, per axis, to the kernels that account for the point. */
    let spread = 0;

    function logKernels(point: Float64Array, { memory, history }: Chain): number {
      let nearest = Infinity;
      for (let slot = 0; slot < history.length; slot++) {
        let square = memory[slot * slotWords + weightAt] > 0 ? 0 : Infinity;
        for (let i = 0; i < dimension; i++) {
          const offset = (point[i] - history.coordinate(slot, i)) / scale[i];
          square += offset * offset;
        }
        squares[slot] = square;
        nearest = Math.min(nearest, square);
      }
      spread = 0;
      if (nearest === Infinity) return -Infinity;
      let sum = 0;
      for (let slot = 0; slot < history.length; slot++) {
        const exponent = (0.5 * (nearest - squares[slot])) / memory[0];
        if (exponent < -60) continue;
        const term = memory[slot * slotWords + weightAt] * Math.exp(exponent);
        sum += term;
        spread += term * squares[slot];
      }
      spread /= sum * dimension;
      return logUnitPeak - 0.5 * (dimension * Math.log(memory[0]) + nearest / memory[0]) + Math.log(sum);
    }

    function reweigh({ memory, history }: Chain): void {
      const end = history.length * slotWords;
      let highest = -Infinity;
      for (let at = 0; at < end; at += slotWords) highest = Math.max(highest, memory[at + logWeightAt]);
      let sum = 0;
      for (let at = 0; at < end; at += slotWords) {
        memory[at + weightAt] =
          memory[at + logWeightAt] > highest - 20 ? Math.exp(memory[at + logWeightAt] - highest) : 0;
        sum += memory[at + weightAt];
      }
      let claims = inertia;
      let spreads = inertia * (memory[0] || firstBandwidth ** 2);
      for (let at = 0; at < end && sum > 0; at += slotWords) {
        memory[at + weightAt] /= sum;
        claims += memory[at + weightAt] * memory[at + claimAt];
        spreads += memory[at + weightAt] * memory[at + claimAt] * memory[at + spreadAt];
      }
      memory[0] = sum > 0 ? Math.max(spreads / claims, leastBandwidth ** 2) : 0;
    }

    return {
      ...plain,
      readsHistory: true,
      memory: 1 + slots * slotWords,
      cpu: {
        draw(point, random, { memory, history }) {
          let left = (random.uniform() - baseShare) / (1 - baseShare);
          if (memory[0] === 0 || left < 0) return base.draw(point, random);
          let chosen = 0;
          for (let slot = 0; slot < history.length && left >= 0; slot++) {
            if (memory[slot * slotWords + weightAt] > 0) chosen = slot;
            left -= memory[slot * slotWords + weightAt];
          }
          const bandwidth = Math.sqrt(memory[0]);
          for (let i = 0; i < dimension; i++) {
            point[i] = history.coordinate(chosen, i) + bandwidth * scale[i] * random.normal();
          }
        },
        logDensity(point, chain) {
          const logBase = base.logDensity(point);
          return chain.memory[0] === 0 ? logBase : logSumExp(logBaseShare + logBase, logKernels(point, chain));
        },
        learn(point, logDensity, chain) {
          const { memory, history } = chain;
          const at = history.newest * slotWords;
          // The point has just taken this slot, and must not predict itself.
          memory[at + weightAt] = 0;
          const logOthers = logKernels(point, chain);
          const logProposal = logSumExp((memory[0] > 0 ? logBaseShare : 0) + base.logDensity(point), logOthers);
          memory[at + logWeightAt] = logDensity - logProposal;
          memory[at + claimAt] = Math.exp(logOthers - logProposal);
          memory[at + spreadAt] = spread;
          reweigh(chain);
        },
      },
      gpu: {
        sources: [base.source, shaders["proposals/kernel"]],
        constants: {
          ...base.constants,
          BASE_SHARE: baseShare,
          LOG_UNIT_PEAK: logUnitPeak,
          FIRST_BANDWIDTH: firstBandwidth,
          LEAST_BANDWIDTH: leastBandwidth,
          INERTIA: inertia,
        },
        memory: 1,
        bulk: slots * slotWords,
        loopIterations: 7 * slots,
        operations: slots * (400 + 100 * dimension),
      },
    };
  },
};
