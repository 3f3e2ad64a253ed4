import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../dist/errors.js";
import { autocorrelation } from "../../dist/stats/autocorrelation.js";
import { sticky } from "../fixtures/stats/cases.js";

function byDefinition(draws, length, lag) {
  const mean = draws.reduce((sum, x) => sum + x) / draws.length;
  let products = 0;
  let squares = 0;
  for (let i = 0; i < draws.length; i++) {
    squares += (draws[i] - mean) ** 2;
    if ((i % length) + lag < length) products += (draws[i] - mean) * (draws[i + lag] - mean);
  }
  return products / squares;
}

test("direct sums and Fourier transforms both give the definition, at every lag", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 3 }), fc.integer({ min: 2, max: 700 }), (chains, length) => {
      const draws = sticky(length, chains, length, 1).map((x, i) => x + i / 100);
      const found = autocorrelation(draws, chains, length - 1);
      const errors = found.map((value, lag) => Math.abs(value - byDefinition(draws, length, lag)));
      expect(Math.max(...errors)).toBeLessThan(1e-12);
    }),
    { seed: 1, numRuns: 40 },
  );
});

test("is NaN for a constant and beyond the chains' length", () => {
  expect([...autocorrelation(new Float64Array(10).fill(0.1), 2, 1)]).toEqual([NaN, NaN]);
  expect([...autocorrelation(Float64Array.of(1, -1), 1, 2)]).toEqual([1, -0.5, NaN]);
  expect(() => autocorrelation(Float64Array.of(1, -1), 1, -1)).toThrow(InputError);
});
