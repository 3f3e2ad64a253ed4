import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { keyOfSeed, Random } from "../../dist/math/random.js";
import { createEnsemble, experiment } from "../../dist/node/index.js";
import { LowList } from "../../dist/proposals/lows.js";
import { describeEngines, describeGpu } from "../support/gpu.js";

const distance = (a, b) => Math.hypot(...a.map((x, i) => x - b[i]));

/** The paper's rule, as plainly as it can be written. */
function include(list, entry, spacing, capacity) {
  if (list.length === capacity && entry.score <= list.at(-1).score) return list;
  const better = list.filter(({ score }) => score >= entry.score);
  if (better.some(({ point }) => distance(point, entry.point) < spacing)) return list;
  const worse = list.slice(better.length).filter(({ point }) => distance(point, entry.point) >= spacing / 2);
  return [...better, entry, ...worse].slice(0, capacity);
}

describeEngines("a chain's mode list", (engine) => {
  // The short list lives in registers on the GPU and the long one in a buffer. A wide spacing crowds out several at once.
  it.each([
    [6, 1.5],
    [25, 0.4],
    [90, 0.3],
    [90, 1.5],
  ])("is what its history gives, with room for %i and spacing %f", async (capacity, spacing) => {
    const model = {
      parameters: { x: { size: 2 } },
      logDensity: ({ x }) => 3 * Math.sin(2 * x[0]) - x[0] ** 2 - 2 * (x[1] - 0.5) ** 2,
    };
    const options = { capacity, active: capacity - 2, spacing, modeScale: 0.5 };
    const ensemble = await createEnsemble(model, { engine, options, chains: 40, history: 150, seed: "lists" });
    await ensemble.step(150);
    for (let chain = 0; chain < ensemble.chains; chain++) {
      const history = (await ensemble.history(chain)).map(({ parameters: { x }, logDensity }) => ({
        point: x,
        score: logDensity + (x[0] ** 2 + x[1] ** 2) / 2,
      }));
      const expected = history.reduce((list, entry) => include(list, entry, spacing, capacity), []);
      expect((await ensemble.modes(chain)).map(({ parameters }) => parameters.x)).toEqual(
        expected.map(({ point }) => point),
      );
    }
    ensemble.dispose();
  });
});

describe("the list of low points", () => {
  it("finds what a scan of the paper's sorted list finds", () => {
    const property = fc.property(
      fc.integer({ min: 1, max: 3 }),
      fc.integer({ min: 2, max: 40 }),
      fc.nat(),
      (dimension, capacity, seed) => {
        const random = new Random(keyOfSeed(String(seed)), 0);
        const lows = new LowList(5, dimension, capacity, 0.6);
        const memory = new Float64Array(5 + lows.memory);
        let list = [];
        for (let step = 0; step < 200; step++) {
          const point = new Float64Array(dimension).map(() => random.normal());
          const slot = lows.survey(point, memory);
          expect(slot < 0 ? undefined : lows.rank(slot, memory)).toBe(
            list.find((entry) => distance(entry.point, point) < 0.6)?.score,
          );
          const score = random.uniform() + step / 200;
          lows.learn(point, score, memory);
          list = include(list, { point, score }, 0.6, capacity);
        }
      },
    );
    fc.assert(property, { seed: 1, numRuns: 40 });
  });
});

describeGpu("the twins of an adaptive proposal", () => {
  // Invariance holds for any way of learning, so only a comparison shows that both engines learn alike.
  const acceptance = async (engine, sampler, options) => {
    const settings = {
      engine,
      sampler,
      options,
      chains: 4000,
      iterations: 200,
      batch: 200,
      seed: "twins",
      trace: [...Array(400).keys()],
    };
    const { points, traces } = await experiment("thirteen-modes", settings);
    const rates = traces.map(({ values }) => new Set(values["x[0]"]).size / 200);
    const variance = rates.reduce((sum, rate) => sum + (rate - points[0].acceptance) ** 2, 0) / rates.length;
    return { rate: points[0].acceptance, error: Math.sqrt(variance / settings.chains) };
  };
  const apart = (a, b) => Math.abs(a.rate - b.rate) / Math.hypot(a.error, b.error);
  const repel = { repelCapacity: 30, repelSpacing: 0.6 };

  it.each([
    ["mode-list-repel", repel, { ...repel, repelCapacity: 3 }],
    ["kernel", {}, { baseShare: 0.5 }],
  ])("accept as often with %s, unlike other settings", async (sampler, options, others) => {
    const onCpu = await acceptance("cpu", sampler, options);
    expect(apart(onCpu, await acceptance("gpu", sampler, options))).toBeLessThan(4);
    expect(apart(onCpu, await acceptance("gpu", sampler, others))).toBeGreaterThan(4);
  });
});
