import { regionsFromQuantiles } from "../model/regions.js";
import type { Example } from "./example.js";

const base = { center: 0, baseScale: 1 };
const modes = { ...base, modeScale: 0.5, spacing: 0.05, active: 70, capacity: 80 };

/** Example 3: a target with heavier tails than the proposal, so that the Doeblin condition fails. */
export const cauchy: Example = {
  model: {
    parameters: { x: {} },
    logDensity: ({ x }, _, { cauchyLpdf }) => cauchyLpdf(x, 0, 1),
    regions: regionsFromQuantiles(
      ({ x }) => Math.abs(x),
      (p) => Math.tan((p * Math.PI) / 2),
    ),
  },
  sampler: "mode-list",
  chains: 10_000,
  iterations: 3000,
  options: { independent: base, "mode-list": modes, "mode-list-repel": modes },
  draw: (random) => ({ x: Math.tan(Math.PI * (random.uniform() - 0.5)) }),
};
