import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../dist/errors.js";
import { sortWithLabels } from "../../dist/stats/sort.js";
import { bulkEss, meanEss, summarise } from "../../dist/stats/summary.js";
import { bell, drawCases, sticky, uniforms } from "../fixtures/stats/cases.js";
import { needR, runR } from "./r.js";

const { summaries } = JSON.parse(readFileSync(new URL("../fixtures/stats/answers.json", import.meta.url), "utf8"));

function expectClose(actual, expected, label) {
  if (!Number.isFinite(expected) || expected === 0) expect(actual + 0, label).toBe(expected + 0);
  else expect(Math.abs(actual / expected - 1), `${label}: ${actual} against ${expected}`).toBeLessThan(1e-9);
}

describe("against R's posterior package", () => {
  test.each(Object.keys(drawCases))("%s", (name) => {
    const [chains, draws] = drawCases[name];
    const before = draws.slice();
    const ours = { ...summarise(draws, chains), essMean: meanEss(draws, chains) };
    const expected = { ...summaries[name] };
    if (name === "far from zero") {
      // R rounds its means to the spacing of doubles at 1.7e9. Its answer for the exactly shifted draws is the true one.
      for (const key of ["sd", "mcse", "essMean"]) expected[key] = summaries["far from zero, moved back"][key];
    }
    for (const key of Object.keys(expected)) expectClose(ours[key], Number(expected[key]), key);
    expect(bulkEss(draws, chains)).toBe(ours.essBulk);
    expect(Buffer.from(draws.buffer).equals(Buffer.from(before.buffer))).toBe(true);
  });

  test("live, on 150 random shapes", (context) => {
    needR(context);
    const uniform = uniforms(99);
    const kinds = [bell, (u) => Math.round(2 * bell(u)), (u) => 1 / u()];
    const cases = Array.from({ length: 150 }, (_, i) => {
      const chains = 1 + Math.floor(6 * uniform());
      const length = 20 + Math.floor(600 * uniform() ** 2);
      return { chains, draws: sticky(100 + i, chains, length, 0.2 + 0.8 * uniform(), kinds[i % 3]) };
    });
    const folder = mkdtempSync(join(tmpdir(), "aimh-"));
    context.onTestFinished(() => rmSync(folder, { recursive: true }));
    const file = join(folder, "draws");
    writeFileSync(file, Float64Array.from(cases.flatMap(({ chains, draws }) => [chains, draws.length, ...draws])));
    const lines = runR(
      `input <- file(args[1], "rb");
      while (length(shape <- readBin(input, "double", 2))) {
        x <- matrix(readBin(input, "double", shape[2]), ncol = shape[1]);
        cat(sprintf("%.17g", c(rhat(x), ess_bulk(x), ess_tail(x), mcse_mean(x))), fill = 200)
      }`,
      file,
    ).split("\n");
    cases.forEach(({ chains, draws }, i) => {
      const ours = summarise(draws, chains);
      const theirs = lines[i].split(" ").map(Number);
      for (const [k, key] of ["rhat", "essBulk", "essTail", "mcse"].entries()) {
        expectClose(ours[key], theirs[k], `${key} of case ${i}`);
      }
    });
  });
});

test("the standard error covers the true mean at its nominal rate, and one that ignores correlation does not", () => {
  const runs = 400;
  const rows = Array.from({ length: runs }, (_, seed) => summarise(sticky(1000 + seed, 4, 500, 0.3), 4));
  const coverage = (errorOf) => rows.filter((row) => Math.abs(row.mean) < 1.96 * errorOf(row)).length / runs;
  const tolerance = 4 * Math.sqrt((0.95 * 0.05) / runs);
  expect(Math.abs(coverage((row) => row.mcse) - 0.95)).toBeLessThan(tolerance);
  expect(Math.abs(coverage((row) => row.sd / Math.sqrt(2000)) - 0.95)).toBeGreaterThan(tolerance);
});

test("a tiny scale is not mistaken for a constant", () => {
  const draws = sticky(1, 4, 200, 0.5);
  const usual = summarise(draws, 4);
  const scaled = draws.map((x) => x * 2 ** -80);
  expect(summarise(scaled, 4)).toMatchObject({ mcse: usual.mcse * 2 ** -80, essTail: usual.essTail });
});

test("chains that are all stuck, in different places, have an infinite R-hat", () => {
  const draws = Float64Array.from({ length: 300 }, (_, i) => [0.1, 0.7, 2.3][Math.floor(i / 100)]);
  expect(summarise(draws, 3).rhat).toBe(Infinity);
});

test("too few draws give NaN", () => {
  expect(Object.values(summarise(new Float64Array(0), 4)).every(Number.isNaN)).toBe(true);
  expect(summarise(sticky(1, 10, 3, 1), 10)).toMatchObject({ rhat: NaN, essBulk: NaN, essTail: NaN, mcse: NaN });
  expect(summarise(Float64Array.of(2), 1)).toMatchObject({ mean: 2, sd: NaN, q05: 2, q95: 2 });
});

test("chains of unequal length are refused", () => {
  for (const estimate of [summarise, bulkEss, meanEss]) {
    expect(() => estimate(new Float64Array(10), 3)).toThrow(InputError);
  }
});

test("the bucket sort orders any doubles and carries their labels", () => {
  const value = fc.oneof(fc.double({ noNaN: true }), fc.integer({ min: -3, max: 3 }));
  const finite = fc.double({ min: -1e100, max: 1e100, noNaN: true });
  const lists = [value, finite].map((element) => fc.array(element, { maxLength: 300, size: "max" }));
  fc.assert(
    fc.property(fc.oneof(...lists), (list) => {
      const values = Float64Array.from(list);
      const labels = Int32Array.from(list.keys());
      sortWithLabels(values, labels);
      expect(new Set(labels).size).toBe(list.length);
      expect(values.every((x, i) => x === list[labels[i]] && (i === 0 || values[i - 1] <= x))).toBe(true);
    }),
    { seed: 1, numRuns: 200 },
  );
});
