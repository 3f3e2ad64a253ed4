import { emcee, sampler, stepper } from "./entries.js";

const linearEss = 400;

export const expensive = {
  title: "Expensive models, counted in evaluations with warm-up",
  unit: "ESS/evaluation",
  rateOf: ({ work, evaluations }) => work / evaluations,
  contenders({ sized }) {
    const linearWalkers = { problem: "linear", walkers: 16, warmup: 200, steps: 1500, thin: 1 };
    const inverseWalkers = { problem: "inverse", walkers: 64, warmup: 1000, steps: sized(10_000, 3000), thin: 10 };
    const independent = { chains: 4, iterations: sized(50_000, 10_000) };
    return {
      linearEmcee: emcee("linear simulator, emcee", linearWalkers, "linearEmcee"),
      // No cap on evaluations: a run that needs more than the target allows is a miss, and should say by how much.
      linear: sampler("linear simulator, aimh", { problem: "linear", ess: linearEss }, "linearEmcee"),
      independent: stepper("Example 4, independent sampler", "independent-draws", independent, "independent"),
      inverseEmcee: emcee("Example 4, emcee", inverseWalkers, "independent"),
      inverse: sampler("Example 4, aimh", { problem: "inverse", ess: sized(4000, 400) }, "independent"),
    };
  },
  findings: ({ linear, linearEmcee, independent, inverse, inverseEmcee }) => [
    {
      label: `linear simulator: evaluations to an ESS of ${linearEss}`,
      value: linear.evaluations,
      format: "count",
      atMost: true,
      must: 3000,
    },
    { label: "the same for emcee, at its measured rate", value: linearEss / linearEmcee.rate, format: "count" },
    { label: "Example 4: over the independent sampler", value: inverse.rate / independent.rate, must: 10 },
    { label: "Example 4: over emcee", value: inverse.rate / inverseEmcee.rate },
  ],
};
