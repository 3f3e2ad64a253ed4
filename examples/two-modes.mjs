// A posterior with two distant modes of unequal mass: node examples/two-modes.mjs
import { defineModel, sample } from "aimh";

const model = defineModel({
  parameters: { x: {}, y: {} },
  logDensity({ x, y }, _, { normalLpdf, logMix }) {
    const narrow = normalLpdf(x, -20, 0.1) + normalLpdf(y, 0, 0.1);
    const wide = normalLpdf(x, 30, 2) + normalLpdf(y, x - 30, 1);
    return logMix(0.25, narrow, wide);
  },
});

const { converged, modes, logZ } = await sample(model, { seed: "example" });
console.log(`converged: ${converged}; log Z = ${logZ.estimate.toFixed(3)} ± ${logZ.error.toFixed(3)}`);
for (const { mass, error, mean } of modes) {
  console.log(`mass ${mass.toFixed(3)} ± ${error.toFixed(3)} at x = ${mean.x.toFixed(1)}`);
}
