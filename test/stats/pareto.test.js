import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { paretoShape, paretoShapeOfTail, paretoTailLength } from "../../dist/stats/pareto.js";
import { logWeightCases, sticky } from "../fixtures/stats/cases.js";

const { paretoShapes } = JSON.parse(readFileSync(new URL("../fixtures/stats/answers.json", import.meta.url), "utf8"));

test.each(Object.keys(logWeightCases))("matches R's loo package: %s", (name) => {
  const logWeights = logWeightCases[name];
  expect(paretoShape(logWeights)).toBeCloseTo(Number(paretoShapes[name]), 9);
  const largest = logWeights.toSorted().reverse().slice(0, paretoTailLength(logWeights.length));
  expect(paretoShapeOfTail(largest, logWeights.length)).toBe(paretoShape(logWeights));
});

test("recovers a known shape, and tells it from another", () => {
  const estimate = (shape) => paretoShape(sticky(1, 1, 100_000, 1, (u) => -shape * Math.log(u())));
  const tolerance = (4 * (1 + 0.8)) / Math.sqrt(paretoTailLength(100_000));
  expect(Math.abs(estimate(0.8) - 0.8)).toBeLessThan(tolerance);
  expect(Math.abs(estimate(0.3) - 0.8)).toBeGreaterThan(tolerance);
});

test("a flat tail is harmless", () => {
  expect(paretoShape(new Float64Array(1000).fill(-3))).toBe(-Infinity);
  expect(paretoShape(new Float64Array(1000).fill(-Infinity, 30))).toBe(-Infinity);
  expect(paretoShape(new Float64Array(1000).fill(1e-7, 0, 2))).toBe(-Infinity);
});

test("weights rounded to a few levels are not taken for a heavy tail", () => {
  const rounded = sticky(2, 1, 10_000, 1).map((x) => Math.round(x) * 1e-6);
  expect(paretoShape(rounded)).toBeLessThan(0.7);
});

test("weights that cannot be trusted never look harmless", () => {
  expect(paretoShape(new Float64Array(1000).fill(-Infinity))).toBe(Infinity);
  expect(paretoShape(new Float64Array(1000).fill(-Infinity, 2))).toBe(Infinity);
  expect(paretoShape(new Float64Array(1000).fill(50, 0, 1))).toBe(Infinity);
  expect(paretoShape(Float64Array.from({ length: 1000 }, (_, i) => -100 * i))).toBe(Infinity);
  expect(paretoShape(Float64Array.of(1, 2, 3))).toBe(Infinity);
  expect(paretoShape(new Float64Array(0))).toBe(Infinity);
  expect(paretoShape(new Float64Array(1000).fill(NaN, 0, 1))).toBeNaN();
});
