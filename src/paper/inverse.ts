import type { Values } from "../model/types.js";
import type { Example } from "./example.js";

const observed = 2.5;
/** The paper's likelihood is exp(−miss²/0.005). */
const noise = Math.sqrt(0.005 / 2);
const leftProbability = 0.3988;

function simulate({ x }: Values): number[] {
  let total = 3 * Math.sin(x[0] * Math.PI) - x[0] / 2;
  for (let i = 1; i < x.length; i++) total += Math.sin((x[i] * Math.PI) / 2);
  return [total];
}

const sideOf = ({ x }: Values): number => Number(x[0] >= 0.5);

/** Example 4: an inverse problem whose posterior lies on two thin sheets. */
export const inverse: Example = {
  model: {
    parameters: { x: { size: 5, lower: 0, upper: 1 } },
    data: { noise },
    simulate,
    observed: [observed],
    noise,
    // The prior is flat. This constant cancels the normal's own, so that log Z is that of the paper's likelihood.
    logPrior: (_, { noise }) => Math.log(noise * Math.sqrt(2 * Math.PI)),
    regions: { probabilities: [leftProbability, 1 - leftProbability], indexOf: sideOf },
    modeOf: sideOf,
  },
  sampler: "surrogate",
  chains: 50_000,
  iterations: 1000,
  options: {
    "random-walk": { window: 0.1 },
    surrogate: { features: ["x[0]", "x[1]", "x[2]", "x[3]", "x[4]", "x[0]^2"], inflation: 5, minimum: 10, tries: 1000 },
  },
  draw(random) {
    for (;;) {
      const x = Array.from({ length: 5 }, () => random.uniform());
      if (random.uniform() < Math.exp(-0.5 * ((simulate({ x })[0] - observed) / noise) ** 2)) return { x };
    }
  },
};
