import { writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { generated, judge, mixtureOf } from "../../bench/problems/generated.js";
import { keyOfSeed, Random } from "../../dist/math/random.js";
import { sample } from "../../dist/node/index.js";
import { improper } from "../models/known.js";
import { faults } from "../support/answers.js";
import { scratch, startAimh } from "../support/command.js";

const asExpensive = (model) => ({ ...model, logDensity: async (...args) => model.logDensity(...args) });
const advised = (result, pattern) => Number(pattern.exec(result.warnings.join(" "))[1].replaceAll(",", ""));

/** Whether so many of some 95% intervals could cover, within 3.5 standard errors. */
const coversEnough = (covers) =>
  covers.filter(Boolean).length > 0.95 * covers.length - 3.5 * Math.sqrt(0.0475 * covers.length);

describe("generated posteriors", () => {
  it("converge, are never wrong, and have errors that cover the truth", async () => {
    const covers = { means: [], logZ: [], masses: [] };
    const outcomes = [];
    for (let index = 0; index < 64; index++) {
      const posterior = generated("test", index);
      const result = await sample(posterior.model, { ess: posterior.ess, seed: index, engine: "cpu" });
      outcomes.push(result.converged);
      if (!result.converged) continue;
      const judged = judge(result, posterior);
      expect(judged.faults, `${index}: ${posterior.family}`).toEqual([]);
      for (const [kind, some] of Object.entries(judged.covers)) covers[kind].push(...some);
      expect(judge(result, { ...posterior, logZ: posterior.logZ + 0.5 }).faults).toHaveLength(1);
    }
    expect(outcomes.filter(Boolean).length).toBeGreaterThanOrEqual(58);
    expect(Object.values(covers).map(coversEnough)).toEqual([true, true, true]);
  });
});

describe("the search", () => {
  it("finds Skilling's spike, which stands beside the top of its slab in ten dimensions", async () => {
    const centers = [0, 0.031].map((center) => Array(10).fill(center));
    const { model, moments } = mixtureOf({ size: 10, lower: -0.6, upper: 0.6 }, [0.1, 0.9], centers, [0.1, 0.01]);
    const result = await sample(model, { seed: 1 });
    expect(faults(result, { moments: { "x[0]": moments["x[0]"] }, logZ: 0 })).toEqual([]);
    expect(faults(result, { moments: { "x[0]": [0, 0.1] }, logZ: Math.log(0.1) })).toHaveLength(3);
  });

  it("settles on a spectral line, however many ripples the noise makes beside it", async () => {
    const random = new Random(keyOfSeed("l"), 0);
    const y = Array.from({ length: 500 }, (_, i) => 3.2 * Math.exp(-0.5 * ((i - 377.3) / 1.2) ** 2) + random.normal());
    const logDensity = ({ center, height }, { y }) =>
      y.reduce((sum, each, i) => sum - 0.5 * (each - height * Math.exp(-0.5 * ((i - center) / 1.2) ** 2)) ** 2, 0);
    const parameters = { center: { lower: 0, upper: 500 }, height: { lower: 0, upper: 10 } };
    const { converged, summary } = await sample({ parameters, data: { y }, logDensity }, { seed: "line0" });
    expect([converged, summary[0].q50]).toEqual([true, expect.closeTo(377.3, 0)]);
  });
});

describe("an expensive model", () => {
  const banana = {
    parameters: { x: {}, y: {} },
    logDensity: async ({ x, y }, _, { normalLpdf }) => normalLpdf(x, 0, 1) + normalLpdf(y, 2 * x * x, 0.3),
  };

  it("has intervals that cover a banana's mean, for under 10,000 evaluations", async () => {
    const scores = [];
    const costs = [];
    for (let seed = 0; seed < 40; seed++) {
      const { summary, converged, evaluations } = await sample(banana, { ess: 400, seed });
      expect(converged).toBe(true);
      scores.push(Math.abs(summary[1].mean - 2) / summary[1].mcse);
      costs.push(evaluations);
    }
    expect([1.96, 0.7].map((width) => coversEnough(scores.map((score) => score < width)))).toEqual([true, false]);
    expect(costs.sort((a, b) => a - b)[20]).toBeLessThan(10_000);
  });

  it.each(Object.entries(improper))("never passes %s", async (_, [parameters, logDensity]) => {
    expect(await sample(asExpensive({ parameters, logDensity }), { ess: 400, seed: 1 })).toMatchObject({
      converged: false,
    });
  });

  it("finds the lesser mode of Rosenbrock's function", async () => {
    const logDensity = async ({ x }) =>
      x.slice(1).reduce((sum, next, i) => sum - 100 * (next - x[i] ** 2) ** 2 - (1 - x[i]) ** 2, 0);
    const { converged, draws } = await sample(
      { parameters: { x: { size: 4, lower: -5, upper: 5 } }, logDensity },
      { ess: 1000, seed: 1 },
    );
    expect(converged).toBe(true);
    expect(draws["x[0]"].filter((x) => x < -0.5).length).toBeGreaterThan(0);
  });

  it("keeps all of 32 modes, though a round of fitting has only a few draws in each", async () => {
    const logDensity = async ({ x }, _, { normalLpdf, logMix }) =>
      x.reduce((sum, each) => sum + logMix(0.3, normalLpdf(each, -4, 0.3), normalLpdf(each, 2, 0.5)), 0);
    const result = await sample({ parameters: { x: { size: 5 } }, logDensity }, { ess: 1000, seed: 1 });
    const moments = { "x[0]": [0.2, Math.sqrt(0.21 * 36 + 0.3 * 0.3 ** 2 + 0.7 * 0.5 ** 2)] };
    expect([result.converged, result.evaluations < 30_000]).toEqual([true, true]);
    expect(faults(result, { moments, logZ: 0 })).toEqual([]);
    expect(faults(result, { moments, logZ: -0.15 })).toHaveLength(1);
  });

  it("says what a small budget left unchecked", async () => {
    const { warnings } = await sample(banana, { ess: 100, maxEvaluations: 4500, seed: 1 });
    expect(warnings.join()).toMatch(/maxEvaluations cut short .*screening/);
    expect((await sample(banana, { ess: 100, seed: 1 })).warnings.join()).not.toMatch(/cut short/);
  });
});

describe("a cheap model that throws", () => {
  const model = {
    parameters: { x: {} },
    logDensity({ x }) {
      if (x < 0) throw new Error("negative");
      return -x;
    },
  };

  it("is told of onFailure, which then works", async () => {
    await expect(sample(model, { seed: 1 })).rejects.toThrow(/negative[\s\S]*onFailure/);
    const result = await sample(model, { seed: 1, onFailure: "impossible" });
    expect(faults(result, { moments: { x: [1, 1] }, logZ: 0 })).toEqual([]);
  });
});

describe("a light, far mode", () => {
  const withFarMode = (mass, place) =>
    mixtureOf({ size: 1, search: [-2000, 2000] }, [1 - mass, mass], [[0], [place]], [1, 1]);
  const runs = async (model, count, options) => {
    const results = [];
    for (let seed = 0; seed < count; seed++) results.push(await sample(model, { seed, ...options }));
    return results;
  };

  it("lengthens the run until the sd that it rules is good to 2.5%", async () => {
    const { model, moments } = withFarMode(0.003, 300);
    const errorsOf = (results) => results.map(({ summary }) => Math.abs(summary[0].sd / moments["x[0]"][1] - 1));
    const results = await runs(model, 12);
    expect(Math.max(...errorsOf(results))).toBeLessThan(4 * 0.025);
    expect(results.flatMap(({ warnings }) => warnings)).toEqual([]);
    // The control has no room to go on, and says so.
    const short = await runs(model, 12, { maxEvaluations: 40_000 });
    expect(Math.max(...errorsOf(short))).toBeGreaterThan(4 * 0.025);
    for (const { warnings } of short) expect(warnings.join()).toMatch(/sd of x\[0\] .*raise ess/);
  });

  it("is named where an expensive model cannot afford that, with advice that helps", async () => {
    const { model, moments } = withFarMode(0.002, 1000);
    const [first] = await runs(asExpensive(model), 1, { ess: 1000 });
    expect(first.warnings.join()).toMatch(/sd of x\[0\] .*raise ess/);
    const [longer] = await runs(asExpensive(model), 1, { ess: 16_000 });
    expect([longer.warnings, faults(longer, { moments, logZ: 0 })]).toEqual([[], []]);
  });

  it("is left out and named if it is too light to weigh, whether or not it was drawn", async () => {
    const { model, moments } = withFarMode(1e-4, 1500);
    const results = await runs(model, 12);
    expect(new Set(results.map(({ modes }) => modes.length))).toEqual(new Set([1, 2]));
    for (const { summary, warnings } of results) {
      const [{ mean, sd, mcse }] = summary;
      expect(Math.abs(sd - 1)).toBeLessThan(4 / Math.sqrt(2 * 4000));
      expect(Math.abs(mean - moments["x[0]"][0])).toBeLessThan(4 * mcse);
      expect(warnings).toEqual([
        expect.stringMatching(/A mode at x\[0\] = 1(49|50)\d .*leave it out.*change the sd of x/),
      ]);
    }
  });

  it.each([1e-4, 3e-4])(
    "is not taken for a heavy tail, with a mass of %d and little effect on the sd",
    async (mass) => {
      const results = await runs(withFarMode(mass, 20).model, 8);
      expect(results.some(({ modes }) => modes.length === 2)).toBe(true);
      expect(results.flatMap(({ warnings }) => warnings)).toEqual([]);
    },
  );
});

describe("heavy tails", () => {
  const student = (degrees) => ({
    parameters: { x: {} },
    data: { degrees },
    logDensity: ({ x }, { degrees }, math) => math.studentTLpdf(x, degrees, 0, 1),
  });

  it.each([0.2, 2])("are named, and leave log Z right, with %d degrees of freedom", async (degrees) => {
    for (const seed of [1, 2, 3]) {
      const result = await sample(student(degrees), { seed });
      expect(result.warnings.join()).toMatch(/tails of x are so heavy/);
      expect(faults(result, { moments: {}, logZ: 0 })).toEqual([]);
    }
  });

  it("are named in one of two modes", async () => {
    const model = {
      parameters: { x: { search: [-100, 100] } },
      logDensity: ({ x }, _, math) =>
        Math.log(Math.exp(math.normalLpdf(x, -40, 1)) + Math.exp(math.studentTLpdf(x, 1, 40, 1))),
    };
    const { modes, warnings } = await sample(model, { seed: 1 });
    expect(modes).toHaveLength(2);
    expect(warnings.join()).toMatch(/tails of x are so heavy/);
  });

  it("are not seen in a nearly normal posterior", async () => {
    expect((await sample(student(30), { seed: 1 })).warnings).toEqual([]);
  });
});

describe("no false alarm is raised by", () => {
  const normal = (x, mean, sd) => ({
    parameters: { x },
    data: { mean, sd },
    logDensity: ({ x }, { mean, sd }, { normalLpdf }) => x.reduce((sum, value) => sum + normalLpdf(value, mean, sd), 0),
  });

  it.each([
    ["a narrow normal in a box", { size: 6, lower: 0, upper: 1 }, 0.3, 1e-8],
    ["a normal in 50 dimensions", { size: 50, lower: -10, upper: 10 }, 0, 1],
    ["bounds of ±1e10", { size: 1, lower: -1e10, upper: 1e10 }, 3e-6, 3e-7],
    ["a posterior at 4e-16", { size: 1, lower: -1, upper: 2 }, 4e-16, 5e-17],
    ["the largest number as a bound", { size: 2, lower: -Number.MAX_VALUE, upper: Number.MAX_VALUE }, 3, 0.5],
  ])("%s", async (_, x, mean, sd) => {
    const result = await sample(normal(x, mean, sd), { seed: 1 });
    expect(result.converged, result.warnings.join()).toBe(true);
    expect(faults(result, { moments: { "x[0]": [mean, sd] }, logZ: 0 })).toEqual([]);
  });

  it("a floor that means impossible, which is noted", async () => {
    const result = await sample(
      { parameters: { x: {} }, logDensity: ({ x }) => (x > 1 && x < 2 ? 0 : -1e10) },
      { seed: 1 },
    );
    expect(result).toMatchObject({
      converged: true,
      warnings: [expect.stringMatching(/returns -10000000000 at many points/)],
    });
    expect(faults(result, { moments: { x: [1.5, Math.sqrt(1 / 12)] }, logZ: 0 })).toEqual([]);
  });
});

describe("following the advice", () => {
  it("to raise maxEvaluations helps", async () => {
    const model = { parameters: { x: { size: 2 } }, logDensity: ({ x }) => -(x[0] ** 2) - (x[1] - x[0]) ** 4 };
    const short = await sample(model, { seed: 1, maxEvaluations: 5000 });
    expect(short.converged).toBe(false);
    const maxEvaluations = advised(short, /Raise maxEvaluations to ([\d,]+)/);
    expect(await sample(model, { seed: 1, maxEvaluations })).toMatchObject({ converged: true });
  });

  it("to raise effort helps", async () => {
    const posterior = generated("test", 4);
    let result = await sample(posterior.model, { seed: 1, effort: 0.005 });
    expect(result.converged).toBe(false);
    while (!result.converged)
      result = await sample(posterior.model, { seed: 1, effort: advised(result, /Raise effort to ([\d.]+)/) });
    expect(judge(result, posterior).faults).toEqual([]);
  });
});

describe("Ctrl-C in the warm-up", () => {
  it("says what had been found", async () => {
    const file = scratch()("model.mjs");
    writeFileSync(
      file,
      `let calls = 0;
      export default { parameters: { x: {} }, async logDensity({ x }) {
        if (++calls === 150) process.kill(process.pid, "SIGINT");
        if (calls > 150) await new Promise((resolve) => setTimeout(resolve, 20));
        return -((x - 2.5) ** 2);
      } };`,
    );
    expect(await startAimh("sample", file, "--seed", "1").ended).toMatchObject({
      status: 130,
      stderr: expect.stringMatching(/^Interrupted\. In \d+ evaluations the warm-up had found one peak, at x = 2\.5/),
    });
  });
});
