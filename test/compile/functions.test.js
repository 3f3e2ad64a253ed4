import { afterAll, expect, it } from "vitest";
import { math } from "../../dist/math/index.js";
import { describeGpu } from "../support/gpu.js";
import { disagreements, releaseGpu, seededUniform } from "./harness.js";
import { functionOf } from "./programs.js";

afterAll(releaseGpu);

// Parameters are finite, so these three stand for the numbers that are not.
const codes = [1001, 1002, 1003];
const decode = "(e) => (e === 1001 ? Infinity : e === 1002 ? -Infinity : e === 1003 ? NaN : e)";
const awkward = [...codes, 0, 1, -1, 2, 3, -2, 0.5, -0.5, 2.5, 0.25];

/** Awkward values in combination, and then ordinary ones. */
function pointsOf(size) {
  const uniform = seededUniform(size);
  const draws = [
    () => awkward[Math.floor(uniform() * awkward.length)],
    () => [uniform(), 8 * uniform(), Math.floor(9 * uniform()), 12 * uniform() - 6][Math.floor(uniform() * 4)],
  ];
  return draws.flatMap((draw) => Array.from({ length: 300 * size * size }, () => Array.from({ length: size }, draw)));
}

/** +Infinity is reported like NaN, so it is mapped to a number unless the two are meant to be alike. */
async function check(size, expression, { points = pointsOf(size), tellInfinity = true } = {}) {
  const result = tellInfinity ? "r === Infinity ? 12345 : r" : "r";
  const logDensity = functionOf(
    `({ p }, _, m) => { const a = p.map(${decode}), r = +(${expression}); return ${result}; }`,
  );
  expect((await disagreements({ parameters: { p: { size } }, logDensity }, { points })).slice(0, 3)).toEqual([]);
}

describeGpu("operators and Math on the GPU", () => {
  it.each("+ - * / % ** < <= > >= === !== == & | ^ << >> && ||".split(" "))("a %s b", (operator) =>
    check(2, `a[0] ${operator} a[1]`),
  );

  it.each([2, 3, -1, -2, 0, 1, 0.5, 1.5, -0.5])("a ** %s", (power) => check(1, `a[0] ** ${power}`));

  const names = Object.getOwnPropertyNames(Math).filter(
    (name) => typeof Math[name] === "function" && !/random|f16/.test(name),
  );
  it.each(names)("Math.%s", (name) => check(Math[name].length, `Math.${name}(...a)`));

  it("keeps relative accuracy near zero", async () => {
    const points = [1e-3, -1e-5, 1e-9, -1e-20].map((x) => [x]);
    for (const f of [
      "Math.log1p",
      "Math.expm1",
      "Math.sin",
      "Math.tanh",
      "Math.sinh",
      "Math.asinh",
      "Math.atanh",
      "m.erf",
    ]) {
      await check(1, `${f}(a[0]) / a[0]`, { points });
    }
  });

  it("handles large arguments", async () => {
    const points = [45, -80, 200, -777].map((x) => [x]);
    for (const f of ["Math.sin", "Math.cos", "Math.tanh", "Math.atan", "m.log1pExp", "m.invLogit", "m.Phi"]) {
      await check(1, `${f}(a[0])`, { points });
    }
    await check(1, "m.normalLcdf(a[0], 0, 1)", { points });
  });
});

describeGpu("the math argument on the GPU", () => {
  const ofArrays = {
    logSumExp: [3, "m.logSumExp(a) + m.logSumExp(a[0], a[1]) + a.reduce(m.logSumExp)"],
    sum: [3, "m.sum(a)"],
    mean: [3, "m.mean(a)"],
    dot: [4, "m.dot(a.slice(0, 2), a.slice(2))"],
    dirichletLpdf: [3, "m.dirichletLpdf([a[0], 1 - a[0]], a.slice(1))"],
    categoricalLpmf: [2, "m.categoricalLpmf(a[0], [a[1] / 2, 0.5, 0.5 - a[1] / 2])"],
  };

  it.each(Object.keys(math))("%s", (name) => {
    const [size, expression] = ofArrays[name] ?? [math[name].length, `m.${name}(...a)`];
    return check(size, expression, { tellInfinity: !name.endsWith("Lpdf") });
  });

  it("does not cancel at large shapes", async () => {
    const points = [1e3, 1e6, 1e9].map((x) => [x]);
    await check(1, "m.studentTLpdf(1.5, a[0], 0, 1) + m.negBinomial2Lpmf(4, 3, a[0])", { points });
  });
});
