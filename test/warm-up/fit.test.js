import { describe, expect, it } from "vitest";
import { Mixture } from "../../dist/proposals/mixture.js";
import { drawMany } from "../../dist/warm-up/fit/adapt.js";
import { refit, remember, weigh } from "../../dist/warm-up/fit/fitter.js";
import { bench, normalLpdf } from "./support.js";

const size = 5;
const normal = {
  parameters: { x: { size } },
  logDensity: ({ x }) => x.reduce((sum, each) => sum + normalLpdf(each, 0, 1), 0),
};

/** The median, over seeds, of the narrowest conditional sd that many steps of EM on the same few draws leave. */
async function narrowestAfterFitting(sd, draws) {
  const narrowest = [];
  for (let seed = 0; seed < 21; seed++) {
    const { evaluator, random } = bench(normal, { seed });
    const factor = Float64Array.from(Array.from({ length: size }, (_, i) => [...Array(i).fill(0), sd]).flat());
    const components = [{ weight: 1, mean: new Float64Array(size), factor, degrees: 16 }];
    const mixture = Mixture.of(components);
    const { states, logDensities } = await evaluator.evaluate(drawMany(mixture, draws, size, random));
    const fit = remember({ components, rounds: [], logZ: 0 }, weigh(mixture, states, logDensities), 1);
    const [fitted] = refit(fit, 20).components;
    narrowest.push(Math.min(...[0, 2, 5, 9, 14].map((at) => fitted.factor[at])));
  }
  return narrowest.sort((a, b) => a - b)[10];
}

describe("a component that is fitted again and again", () => {
  it("does not shrink onto five draws, which span too few directions to give it any width", async () => {
    expect(await narrowestAfterFitting(1, 5)).toBeGreaterThan(0.5);
  });

  it("still moves where its draws show it to be wrong", async () => {
    // A t of 16 degrees fits a normal with a scale near 0.94, and a sd from some 700 effective draws errs by 0.03.
    expect(Math.abs((await narrowestAfterFitting(1.6, 2000)) - 0.94)).toBeLessThan(0.12);
  });
});
