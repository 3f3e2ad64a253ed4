import { describe, expect, it } from "vitest";
import { Mixture } from "../../dist/proposals/mixture.js";
import { coverRidges } from "../../dist/warm-up/cover/cover.js";
import { findHalos } from "../../dist/warm-up/cover/halos.js";
import { endlessAxis } from "../../dist/warm-up/cover/profile.js";
import { groupPeaks } from "../../dist/warm-up/cover/ridges.js";
import { componentAt } from "../../dist/warm-up/search/peak-list.js";
import { banana, bench, normalLpdf } from "./support.js";

describe("the walk along a ridge", () => {
  it("covers a banana to four sds on both sides, as its peak alone does not", async () => {
    const { evaluator, searcher, peakFrom, spotAt } = bench(banana);
    const peak = await peakFrom(0.1, 0.1);
    const { components } = await evaluator.run(coverRidges(searcher.list, [peak], [0], 60));
    const worstOf = (mixture) =>
      Math.max(
        ...[-4, -3, -2, -1, 1, 2, 3, 4]
          .map((x) => spotAt(x, 2 * x * x))
          .map(({ point, logDensity }) => logDensity - mixture.logDensity(point)),
      );
    const alone = componentAt(peak, peak.logMass);
    expect(worstOf(Mixture.of([alone, ...components]))).toBeLessThan(Math.log(30));
    expect(worstOf(Mixture.of([alone]))).toBeGreaterThan(Math.log(1e4));
  });
});

describe("halos", () => {
  const widthsOf = async (logDensity) => {
    const { evaluator, domain, peakFrom, random } = bench({ parameters: { x: {} }, logDensity });
    return (await evaluator.run(findHalos(domain, await peakFrom(0.1), random))).map(({ width }) => width);
  };

  it("reach as far as a heavy tail holds mass", async () => {
    // Beyond 1e15 a t with 0.2 degrees of freedom has about a thousandth of its mass.
    expect((await widthsOf(({ x }) => -0.6 * Math.log1p((x * x) / 0.2))).at(-1)).toBeGreaterThan(1e14);
    expect((await widthsOf(({ x }) => -0.5 * x * x)).filter((width) => width > 16)).toEqual([]);
  });

  it("find the slab under a spike in 30 dimensions, though the shells between hold nothing", async () => {
    const around = (x, sd) => x.reduce((sum, each) => sum + normalLpdf(each, 0, sd), 0);
    const { evaluator, domain, peakFrom, random } = bench({
      parameters: { x: { size: 30 } },
      logDensity: ({ x }) => Math.max(around(x, 1), around(x, 40)),
    });
    const halos = await evaluator.run(findHalos(domain, await peakFrom(...Array(30).fill(0.1)), random));
    expect(halos.length).toBeGreaterThan(0);
    expect(halos.filter(({ width }) => width < 20 || width > 80)).toEqual([]);
  });
});

describe("the profile", () => {
  const positive = { lower: 0 };
  const saturation = ({ a, b }) =>
    [1, 2, 4, 8].reduce((sum, dose, i) => sum + normalLpdf([0.9, 1.7, 2.5, 3.4][i], (a * dose) / (b + dose), 0.2), 0);

  it.each([
    ["a ridge that dips and rises again", true, { a: positive, b: positive }, saturation],
    [
      "the same with a weak prior",
      false,
      { a: positive, b: positive },
      (values) => saturation(values) - values.b / 1e6,
    ],
    [
      "a pole at a bound",
      true,
      { a: {}, b: { lower: 0, upper: 1 } },
      ({ a, b }) => -a * a + 3 * Math.log(b) - Math.log(1 - b) - 10 * (b - 0.5) ** 2,
    ],
    [
      "a pole with finite mass",
      false,
      { a: {}, b: { lower: 0, upper: 1 } },
      ({ a, b }) => -a * a - 0.9 * Math.log(1 - b),
    ],
    ["the horseshoe", false, { a: {}, b: positive }, ({ a, b }) => normalLpdf(a, 0, b) - Math.log1p(b * b)],
    ["a very heavy tail", false, { a: {}, b: {} }, ({ a, b }) => -0.6 * Math.log1p(a * a) - b * b],
    ["a level box", false, { a: { lower: -1e9, upper: 1e12 }, b: { lower: 0, upper: 1 } }, () => 0],
  ])("judges %s endless: %s", async (_, endless, parameters, logDensity) => {
    const { evaluator, domain, peakFrom } = bench({ parameters, logDensity });
    expect((await evaluator.run(endlessAxis(domain, await peakFrom(0.7, 0.6)))) >= 0).toBe(endless);
  });

  it("judges a plain endless on which a peak's own width reaches infinity", async () => {
    const { evaluator, domain, spotAt } = bench({ parameters: { a: {}, b: {} }, logDensity: () => 0 });
    const basis = [Float64Array.of(3e39, 0), Float64Array.of(0, 3e39)];
    expect(await evaluator.run(endlessAxis(domain, { ...spotAt(1, 1), basis, logMass: 180 }))).toBe(0);
  });
});

describe("peaks", () => {
  it("on one ring are one mode, and on two rings two", async () => {
    const logDensity = ({ x, y }) => normalLpdf(Math.hypot(Math.abs(x) - 5, y), 2, 0.1);
    const { evaluator, domain, searcher, peakFrom } = bench({ parameters: { x: {}, y: {} }, logDensity });
    for (const start of [
      [7.1, 0.2],
      [5.3, 2.1],
      [-7.1, 0.1],
    ])
      await peakFrom(...start);
    const peaks = searcher.list.peaks.toSorted((a, b) => b.point[0] - a.point[0]);
    expect(await evaluator.run(groupPeaks(domain, peaks))).toEqual([0, 0, 2]);
  });

  it("on ripples are one mode if the density is rugged, and otherwise each its own", async () => {
    const { evaluator, domain, spotAt } = bench({ parameters: { x: {} }, logDensity: ({ x }) => Math.cos(x) });
    const peaks = [0, 2 * Math.PI].map((place) => spotAt(place));
    expect(await evaluator.run(groupPeaks(domain, peaks, true))).toEqual([0, 0]);
    expect(await evaluator.run(groupPeaks(domain, peaks, false))).toEqual([0, 1]);
  });

  it("on one cusp are one mode", async () => {
    const { evaluator, domain, spotAt } = bench({ parameters: { x: {} }, logDensity: ({ x }) => -Math.abs(x) });
    expect(await evaluator.run(groupPeaks(domain, [spotAt(0.1), spotAt(-0.4)]))).toEqual([0, 0]);
  });
});
