import { describe, expect, it } from "vitest";
import { shellsOf } from "../../bench/problems/generated.js";
import { sample } from "../../dist/node/index.js";
import { faults } from "../support/answers.js";

const box = (size) => ({ size, lower: -6, upper: 6 });
const onAxis = (size, axis, distance) => Array.from({ length: size }, (_, i) => (i === axis ? distance : 0));
const onDiagonal = (size, distance) => Array(size).fill(distance / Math.sqrt(size));

/** The faults by the truth, and their count if the heaviest mode were the only one. */
async function judged({ model, moments, logZ }, masses) {
  const result = await sample(model, { seed: "curved", engine: "cpu" });
  const known = { moments: moments ? { "x[0]": moments["x[0]"] } : {}, logZ, masses };
  expect([result.converged, result.modes.length, faults(result, known)]).toEqual([true, masses.length, []]);
  expect(faults(result, { moments: {}, logZ: logZ - Math.LN2, masses: [0.9] })).toHaveLength(2);
  return result;
}

describe("thin shells, whose centres lie in deep valleys", () => {
  it.each([4, 8, 20, 50])("are kept apart and weighed in %d dimensions", async (size) => {
    const centers = [onDiagonal(size, 4), onDiagonal(size, -3)];
    const { warnings } = await judged(shellsOf(box(size), [0.7, 0.3], centers, 2, 0.1), [0.7, 0.3]);
    expect(warnings.join(" ")).not.toMatch(/labels/);
  });

  it("are all found though few random starts lead to one", async () => {
    const centers = [onAxis(50, 0, 3.5), onAxis(50, 0, -3.5), onAxis(50, 1, 3.5)];
    await judged(shellsOf(box(50), [0.5, 0.3, 0.2], centers, 2, 0.1), [0.5, 0.3, 0.2]);
  });

  it.each([24, 50])("are one mode each, and not taken for rugged, in %d dimensions", async (size) => {
    const { diagnostics } = await judged(shellsOf(box(size), [1], [onAxis(size, 0, 0)], 2, 0.1), [1]);
    expect(diagnostics.warmupEvaluations).toBeLessThan(1e6);
  });
});

describe("two modes with no top, and a valley that is shallower than their draws lie", () => {
  it.each([60, 400])("are told apart by walkers in %d dimensions", async (size) => {
    const { logZ } = shellsOf({ size: 10 }, [1], [onAxis(10, 0, 0)], 2, 0.1);
    const model = {
      parameters: { x: { size: 10 }, y: { size } },
      data: { gap: 10 / Math.sqrt(size) },
      logDensity({ x, y }, { gap }, { normalLpdf, logMix }) {
        let [square, near, far] = [0, 0, 0];
        for (const value of x) square += value * value;
        for (const value of y) {
          near += normalLpdf(value, 0, 1);
          far += normalLpdf(value, gap, 1);
        }
        return normalLpdf(Math.sqrt(square), 2, 0.1) + logMix(0.7, near, far);
      },
    };
    await judged({ model, logZ }, [0.7, 0.3]);
  });
});

describe("two normals of crossed shapes around one centre", () => {
  it.each([14, 60])("are both found in %d dimensions, though they have one peak", async (size) => {
    const model = {
      parameters: { x: { size } },
      logDensity({ x }, _, { normalLpdf, logMix }) {
        let [one, other] = [0, 0];
        for (let i = 0; i < x.length; i += 2) {
          const [sum, difference] = [(x[i] + x[i + 1]) * Math.SQRT1_2, (x[i] - x[i + 1]) * Math.SQRT1_2];
          one += normalLpdf(sum, 0, 1) + normalLpdf(difference, 0, 0.2);
          other += normalLpdf(sum, 0, 0.2) + normalLpdf(difference, 0, 1);
        }
        return logMix(0.7, one, other);
      },
    };
    await judged({ model, logZ: 0 }, [0.7, 0.3]);
  });
});

describe("the arm of a banana", () => {
  it("counts for its own mode, though the other's peak is nearer", async () => {
    const model = {
      parameters: { u: {}, v: {}, w: {} },
      logDensity: ({ u, v, w }, _, { normalLpdf, logMix }) =>
        normalLpdf(u, 0, 1) +
        logMix(
          0.7,
          normalLpdf(v, u * u - 1, 0.3) + normalLpdf(w, 0, 1),
          normalLpdf(v, 1 - u * u, 0.3) + normalLpdf(w, 9, 1),
        ),
    };
    await judged({ model, logZ: 0 }, [0.7, 0.3]);
  });
});
