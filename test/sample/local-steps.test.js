import { writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { mixtureOf } from "../../bench/problems/generated.js";
import { math } from "../../dist/math/index.js";
import { sample } from "../../dist/node/index.js";
import { faults } from "../support/answers.js";
import { aimh, scratch } from "../support/command.js";
import { describeEngines } from "../support/gpu.js";

/** A normalised hierarchy with no data: each `x` is normal about zero, with an sd of e^`v`. */
const hierarchy = (size, spread) => ({
  parameters: { v: {}, x: { size } },
  data: { spread },
  logDensity: ({ v, x }, { spread }, { normalLpdf }) =>
    x.reduce((sum, each) => sum + normalLpdf(each, 0, Math.exp(v)), normalLpdf(v, 0, spread)),
});
const answerOf = (spread) => ({ moments: { v: [0, spread], "x[0]": [0, Math.exp(spread ** 2)] }, logZ: 0 });

/** Groups that differ by little more than their noise, written centred. Given `tau` all is normal, which gives the answer. */
function centred(size, tauScale = 2) {
  const y = Array.from({ length: size }, (_, j) => 5 + 1.5 * Math.sin(7 * j));
  const mean = y.reduce((a, b) => a + b) / size;
  const scatter = y.reduce((sum, each) => sum + (each - mean) ** 2, 0);
  const width = 1e-3;
  const taus = Array.from({ length: 12 / width }, (_, cell) => (cell + 0.5) * width);
  const masses = taus.map((tau) => {
    const variance = 1 + tau ** 2;
    const ofMean = math.normalLpdf(mean, 0, Math.sqrt(100 + variance / size));
    const ofScatter = -0.5 * (scatter / variance + (size - 1) * Math.log(2 * Math.PI * variance) + Math.log(size));
    return width * Math.exp(math.normalLpdf(tau, 0, tauScale) + ofMean + ofScatter);
  });
  const [total, first, second] = [0, 1, 2].map((power) =>
    taus.reduce((sum, tau, cell) => sum + masses[cell] * tau ** power, 0),
  );
  return {
    model: {
      parameters: { mu: {}, tau: { lower: 0 }, theta: { size } },
      data: { y },
      logDensity: ({ mu, tau, theta }, { y }, { normalLpdf }) =>
        normalLpdf(mu, 0, 10) + normalLpdf(tau, 0, 2) + normalLpdf(theta, mu, tau) + normalLpdf(y, theta, 1),
    },
    answer: {
      moments: { tau: [first / total, Math.sqrt(second / total - (first / total) ** 2)] },
      logZ: Math.log(total),
    },
  };
}

describeEngines("a funnel that is written centred", (engine) => {
  it.each([8, 40])("has its %i effects non-centred, and is sampled to the end of its neck", async (size) => {
    const { model, answer } = centred(size);
    const result = await sample(model, { ess: 2000, seed: 1, engine });
    expect(result).toMatchObject({
      converged: true,
      engine: { kind: engine },
      diagnostics: { local: { noncentred: size } },
    });
    expect(faults(result, answer)).toEqual([]);
    expect(faults(result, centred(size, 0.4).answer)).toHaveLength(3);
  });
});

describeEngines("a hierarchy that no mixture fits", (engine) => {
  it("is sampled by Hamiltonian steps, with its log Z", async () => {
    const result = await sample(hierarchy(40, 0.2), { ess: 1000, seed: 1, engine });
    expect(result).toMatchObject({ converged: true, engine: { kind: engine } });
    expect(result.diagnostics.local).toMatchObject({ step: "hamiltonian", share: 1 });
    expect(faults(result, answerOf(0.2))).toEqual([]);
    expect(faults(result, answerOf(0.24))).not.toEqual([]);
  });

  it("resumes from a checkpoint bit for bit", async () => {
    const options = { ess: 400, seed: 2, engine };
    const checkpoint = scratch()("run.aimh");
    const controller = new AbortController();
    let looks = 0;
    const onProgress = ({ phase }) => phase === "sampling" && ++looks === 2 && controller.abort();
    await expect(
      sample(hierarchy(34, 0.2), { ...options, checkpoint, onProgress, signal: controller.signal }),
    ).rejects.toThrow();
    const [resumed, whole] = [
      await sample(hierarchy(34, 0.2), { ...options, checkpoint }),
      await sample(hierarchy(34, 0.2), options),
    ];
    expect([resumed.draws, resumed.logZ, resumed.evaluations]).toEqual([whole.draws, whole.logZ, whole.evaluations]);
  });
});

describe("local steps", () => {
  it("are not taken where a mixture fits", async () => {
    expect((await sample(hierarchy(2, 0.2), { ess: 400, seed: 1 })).diagnostics.local).toBeUndefined();
  });

  it("never pass a deep funnel that they cannot non-centre, and advise writing it so", async () => {
    const logDensity = ({ v, x }, _, { normalLpdf, studentTLpdf }) =>
      normalLpdf(v, 0, 3) + studentTLpdf(x, 3, 0, Math.exp(v));
    const { converged, warnings } = await sample(
      { parameters: { v: {}, x: { size: 40 } }, logDensity },
      { ess: 400, seed: 1, maxEvaluations: 1e6 },
    );
    expect(converged).toBe(false);
    expect(warnings.join()).toMatch(/non-centred/);
  });

  it("call a hierarchy improper if its spread has the prior 1 / tau", async () => {
    const logDensity = ({ mu, tau, theta }, { y }, { normalLpdf }) =>
      normalLpdf(mu, 0, 10) - Math.log(tau) + normalLpdf(theta, mu, tau) + normalLpdf(y, theta, 1);
    const { converged, warnings } = await sample({ ...centred(40).model, logDensity }, { ess: 400, seed: 1 });
    expect(converged).toBe(false);
    expect(warnings.join()).toMatch(/improper.* tau /);
  });

  it.each([8, 20, 40])(
    "find and weigh a narrow mode and a broad one that share a funnel of %i effects",
    async (size) => {
      const { model, answer } = centred(size);
      const logDensity = ({ a, b, mu, tau, theta }, { y }, { normalLpdf, logMix }) =>
        logMix(0.7, normalLpdf([a, b], [3, 1], 0.1), normalLpdf([a, b], [-1, -4], 0.4)) +
        normalLpdf(mu, 0, 10) +
        normalLpdf(tau, 0, 2) +
        normalLpdf(theta, mu, tau) +
        normalLpdf(y, theta, 1);
      const parameters = { ...model.parameters, a: { search: [-6, 6] }, b: { search: [-6, 6] } };
      const result = await sample({ ...model, parameters, logDensity }, { ess: 1000, seed: 1 });
      expect(result).toMatchObject({ converged: true, diagnostics: { local: { noncentred: size } } });
      expect(faults(result, { ...answer, masses: [0.7, 0.3] })).toEqual([]);
      expect(faults(result, { ...answer, masses: [0.5, 0.5] })).toHaveLength(2);
    },
  );

  it("weigh two modes in 60 dimensions by jumping between them", async () => {
    const logDensity = ({ x }, _, { normalLpdf, logMix }) => {
      const around = (mean, sd) => x.reduce((sum, each) => sum + normalLpdf(each, mean, sd), 0);
      return logMix(0.7, around(2, 1), around(-2, 0.9));
    };
    const result = await sample(
      { parameters: { x: { size: 60, search: [-5, 5] } }, logDensity },
      { ess: 1000, seed: 1 },
    );
    expect(result.converged).toBe(true);
    expect(faults(result, { moments: {}, logZ: 0, masses: [0.7, 0.3] })).toEqual([]);
    expect(faults(result, { moments: {}, logZ: 0, masses: [0.5, 0.5] })).toHaveLength(2);
  });

  it.each([0.02, 0.4])(
    "weigh a spike %s times as wide as the slab that it stands on, in 60 dimensions",
    async (width) => {
      const centers = Array(2).fill(Array(60).fill(0));
      const { model, moments } = mixtureOf({ size: 60 }, [0.6, 0.4], centers, [1, width]);
      const result = await sample(model, { ess: 1000, seed: 1 });
      expect(result.converged).toBe(true);
      expect(faults(result, { moments: { "x[0]": moments["x[0]"] }, logZ: 0 })).toEqual([]);
      expect(faults(result, { moments: { "x[0]": [0, 1] }, logZ: Math.log(0.6) })).toHaveLength(2);
    },
  );

  it.each([
    ["8 sds apart", 8, 1],
    ["10 sds apart", 10, 1],
    ["50 sds apart", 50, 1],
    ["of which one is twice as wide", 12, 2],
  ])("find and weigh two modes in 60 dimensions, %s", async (_, gap, width) => {
    const centers = [0, gap].map((length) =>
      Array.from({ length: 60 }, (_, i) => (length * Math.sin(i)) / Math.sqrt(30)),
    );
    const { model, moments } = mixtureOf({ size: 60 }, [0.65, 0.35], centers, [1, width]);
    const result = await sample(model, { ess: 1000, seed: 1 });
    expect(result.converged).toBe(true);
    expect(faults(result, { moments: { "x[1]": moments["x[1]"] }, logZ: 0, masses: [0.65, 0.35] })).toEqual([]);
    expect(faults(result, { moments: {}, logZ: Math.log(0.65), masses: [1] })).toHaveLength(2);
  });

  /** Standard normals, of which the first `split` each have a second place that no walker starts near. */
  const withFarPlaces = (split) => ({
    parameters: { x: { size: 200 } },
    data: { split },
    logDensity({ x }, { split }, { normalLpdf, logMix }) {
      let sum = 0;
      for (let i = 0; i < split; i++) sum += logMix(0.7, normalLpdf(x[i], 0, 1), normalLpdf(x[i], 10, 1));
      for (let i = split; i < x.length; i++) sum += normalLpdf(x[i], 0, 1);
      return sum;
    },
  });

  it("find a mode in which one element of 200 lies far out, and give up if there are too many", async () => {
    const result = await sample(withFarPlaces(1), { ess: 1000, seed: 1 });
    expect(result.converged).toBe(true);
    expect(faults(result, { moments: {}, logZ: 0, masses: [0.7, 0.3] })).toEqual([]);
    expect(faults(result, { moments: {}, logZ: Math.log(0.7), masses: [1] })).toHaveLength(2);
    const { converged, warnings } = await sample(withFarPlaces(6), { ess: 100, seed: 1 });
    expect([converged, warnings[0]]).toEqual([false, expect.stringMatching(/more weighty modes/)]);
  });

  it("call group effects improper that have flat priors beside an intercept", async () => {
    const model = {
      parameters: { intercept: {}, effect: { size: 60 }, sd: { lower: 0 } },
      data: { y: Array.from({ length: 300 }, (_, n) => Math.sin(n * n)) },
      logDensity: ({ intercept, effect, sd }, { y }, { normalLpdf }) =>
        y.reduce((sum, each, n) => sum + normalLpdf(each, intercept + effect[n % 60], sd), -sd),
    };
    for (const seed of [1, 2, 3])
      expect((await sample(model, { seed })).warnings[0]).toMatch(/improper.* intercept, effect\[0\]/);
  });

  it("reach 1,000 parameters, whose summary stays short in the terminal", () => {
    const file = scratch();
    const [model, out] = [file("model.mjs"), file("result.json")];
    writeFileSync(
      model,
      "export default { parameters: { x: { size: 1000 } }, logDensity: ({ x }) => x.reduce((sum, each) => sum - Math.cosh(each), 0) };",
    );
    const { status, stdout } = aimh("sample", model, "--ess", "400", "--seed", "1", "--out", out);
    expect(status).toBe(0);
    expect(stdout).toMatch(/x\[0\]/);
    expect(stdout.split("\n").length).toBeLessThan(80);
  });

  it("are needed past 256 parameters, so a model with no gradient is told why it has none", async () => {
    const model = { parameters: { x: { size: 300 } }, logDensity: async ({ x }) => -x.reduce((a, b) => a + b * b, 0) };
    await expect(sample(model)).rejects.toThrow(/over 256 parameters needs a gradient/);
  });
});

describe("labels that can be exchanged", () => {
  it("are named, with advice that works", async () => {
    const y = [0, 1, 2, 3, 4, 5].flatMap((group) => [-0.5, 0, 0.5].map((offset) => 6 * group + offset));
    const model = (ordered) => ({
      parameters: { means: { size: 6, ordered, search: [-5, 35] } },
      data: { y },
      logDensity: ({ means }, { y }, { logSumExp, normalLpdf }) =>
        y.reduce((sum, each) => sum + logSumExp(means.map((mean) => normalLpdf(each, mean, 1))), 0) +
        means.reduce((sum, mean) => sum + normalLpdf(mean, 15, 20), 0),
    });
    const { converged, warnings } = await sample(model(false), { ess: 400, seed: 1 });
    expect(converged).toBe(false);
    expect(warnings.join()).toMatch(/means.*ordered/);
    expect((await sample(model(true), { ess: 400, seed: 1 })).converged).toBe(true);
  });
});
