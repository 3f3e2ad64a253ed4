import fc from "fast-check";
import { expect, it } from "vitest";
import { decay } from "../../dist/math/decay.js";

it("decay is exp(−x) to 1e-11", () => {
  const property = fc.property(fc.integer({ min: 0, max: 7e8 }), (millionths) => {
    expect(Math.abs(decay(millionths / 1e6) * Math.exp(millionths / 1e6) - 1)).toBeLessThan(1e-11);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
