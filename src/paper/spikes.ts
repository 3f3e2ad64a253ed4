import { sliceOf } from "../model/regions.js";
import type { Example } from "./example.js";

const alpha = 2000;

/** On each side of its peak a spike is (1 − distance)^α. The other spike, and the domain's ends, add under 1e-150. */
function spikeQuantile(peak: number, p: number): number {
  const distance = 1 - (2 * Math.min(p, 1 - p)) ** (1 / (alpha + 1));
  return p < 0.5 ? peak - distance : peak + distance;
}

const cuts = (peak: number, count: number): number[] =>
  Array.from({ length: count - 1 }, (_, i) => spikeQuantile(peak, (i + 1) / count));
const edges = [...cuts(1 / 3, 16), 0.5, ...cuts(2 / 3, 4)];
const highestDensity = 0.4 * (alpha + 1);

/** Example 1: two sharp spikes on (0, 1), the left one four times the heavier. */
export const spikes: Example = {
  model: {
    parameters: { x: { lower: 0, upper: 1 } },
    data: { alpha },
    logDensity({ x }, { alpha }, { logSumExp }) {
      const left = Math.log(4) + alpha * Math.log1p(-Math.abs(x - 1 / 3));
      const right = alpha * Math.log1p(-Math.abs(x - 2 / 3));
      return logSumExp(left, right) + Math.log((alpha + 1) / 10);
    },
    regions: { probabilities: Array(20).fill(1 / 20), indexOf: ({ x }) => sliceOf(x, edges) },
    modeOf: ({ x }) => Number(x >= 0.5),
  },
  sampler: "windows",
  chains: 10_000,
  iterations: 1000,
  options: { "random-walk": { window: 0.02 }, windows: { window: 0.02, share: 0.4, split: 0.5 } },
  doeblin: { independent: 1 / highestDensity, windows: (1 - 2 * 0.4) / highestDensity },
  draw: (random) => ({ x: spikeQuantile(random.uniform() < 0.8 ? 1 / 3 : 2 / 3, random.uniform()) }),
};
