import { InputError } from "../errors.js";
import { shaders } from "../generated/shaders.js";
import { Regression } from "../math/regression.js";
import { square } from "../math/special.js";
import { positiveNumber, wholeNumber } from "../validate.js";
import { Base } from "./base.js";
import { evaluateFeatures, parseFeatures } from "./features.js";
import type { Sampler } from "./proposal.js";

const mostFeatures = 64;

/**
 * Example 4: tries from the base distribution, kept with the likelihood that the chain's own regression of the
 * simulator's outputs predicts, widened by `inflation`. Memory holds the count of points, then the regression.
 */
export const surrogate: Sampler = {
  options: ["features", "inflation", "minimum", "tries"],
  create(options, { model }) {
    const { observed, noise, layout } = model;
    if (!observed || !noise) {
      throw new InputError(
        "The surrogate sampler regresses a simulator's outputs, and this model has no simulate. Give it simulate, observed and noise, or choose another sampler.",
      );
    }
    const base = new Base(layout, options);
    const coordinates = layout.slots.flatMap(({ offset, size, simplex }) =>
      layout.names.slice(offset, offset + size - Number(simplex)),
    );
    const monomials = parseFeatures(options.features ?? "squares", coordinates);
    const count = monomials.length;
    if (count > mostFeatures) {
      throw new InputError(`The surrogate has ${count} features, and the limit is ${mostFeatures}. Choose fewer.`);
    }
    const inflation = positiveNumber("inflation", options.inflation ?? 5);
    const minimum = wholeNumber("minimum", options.minimum ?? Math.max(10, count + 3), 1, 1e6);
    const tries = wholeNumber("tries", options.tries ?? 1000, 1, 20_000);
    const curvatures = noise.map((sd) => 0.5 / (inflation * sd * sd));
    const regression = new Regression(count, observed.length, 1);
    const row = new Float64Array(count + observed.length);

    const logKept = (point: Float64Array, memory: Float64Array): number => {
      if (memory[0] < minimum) return 0;
      evaluateFeatures(monomials, point, base, row);
      let total = 0;
      for (let k = 0; k < observed.length; k++) {
        total -= curvatures[k] * square(regression.predict(row, k, memory) - observed[k]);
      }
      return total;
    };

    const products = monomials.map((axes) => axes.map((axis) => `unit[${axis}]`).join(" * ") || "1.0");
    return {
      tries,
      localShare: 0,
      memory: 1 + regression.memory,
      cpu: {
        draw(point, random, { memory }) {
          base.draw(point, random);
          const logChance = logKept(point, memory);
          // No 32-bit uniform is below exp(-23).
          return logChance > -23 && random.uniform() < Math.exp(logChance);
        },
        logDensity: (point, { memory }) => base.logDensity(point) + logKept(point, memory),
        learn(point, logDensity, { memory, outputs }) {
          if (logDensity === -Infinity) return false;
          evaluateFeatures(monomials, point, base, row);
          row.set(outputs, count);
          regression.add(row, memory);
          regression.solve(memory);
          memory[0] = Math.min(memory[0] + 1, minimum);
          return true;
        },
      },
      gpu: {
        sources: [
          base.source,
          shaders["proposals/surrogate"],
          `fn products(unit: Point) -> Features {\n  return Features(${products.join(", ")});\n}\n`,
        ],
        constants: {
          ...base.constants,
          FEATURES: { u32: count },
          COLUMNS: { u32: row.length },
          MINIMUM: minimum,
          OBSERVED: observed,
          OUTPUT_CURVATURE: curvatures,
        },
        memory: 1 + regression.memory,
        loopIterations: 3 * count * row.length + Math.min(tries, 100),
        operations: 10 * count * row.length + 50 * (200 + 3 * count * observed.length),
      },
    };
  },
};
