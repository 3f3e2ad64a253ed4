import { describe, expect, it } from "vitest";
import { generated, mixtureOf } from "../../bench/problems/generated.js";
import { layoutOf } from "../../dist/model/layout.js";
import { domainOf } from "../../dist/warm-up/domain.js";
import { Evaluator, together } from "../../dist/warm-up/evaluator.js";
import { climb, climbing } from "../../dist/warm-up/search/climb.js";
import { Hills } from "../../dist/warm-up/search/hills.js";
import { multistart } from "../../dist/warm-up/search/multistart.js";
import { measureNoise } from "../../dist/warm-up/search/noise.js";
import { Box } from "../../dist/warm-up/search/region.js";
import { searchRugged } from "../../dist/warm-up/search/restarts.js";
import { searchModes } from "../../dist/warm-up/search/search.js";
import { Sightings } from "../../dist/warm-up/search/sightings.js";
import { sweep } from "../../dist/warm-up/search/sweep.js";
import { exchangesOf } from "../../dist/warm-up/search/symmetry.js";
import { noValleyBetween, ridgeBetween } from "../../dist/warm-up/search/valleys.js";
import { banana, bench, normalLpdf } from "./support.js";

describe("a climb", () => {
  it("reaches a top whose widths span seven decades, inside a box", async () => {
    const [centers, sds] = [
      [0.5, 0.9, 0.02, 0.3],
      [0.1, 1e-3, 1e-5, 1e-8],
    ];
    const logDensity = ({ x }) => x.reduce((sum, value, i) => sum + normalLpdf(value, centers[i], sds[i]), 0);
    const { evaluator, domain, spotAt, valuesOf } = bench({
      parameters: { x: { size: 4, lower: 0, upper: 1 } },
      logDensity,
    });
    const { end } = await evaluator.run(climb(domain, spotAt(0.1, 0.2, 0.9, 0.95), () => false));
    for (const [i, value] of valuesOf(end).entries()) expect(Math.abs(value - centers[i]) / sds[i]).toBeLessThan(0.05);
  });

  it("needs far fewer evaluations with a gradient", async () => {
    const layout = layoutOf({ x: { size: 12 } });
    const slopeAt = (x) => x.map((value, i) => -101 * value + 50 * ((x[i - 1] ?? 0) + (x[i + 1] ?? 0)));
    const each = (states, map) =>
      Array.from({ length: states.length / 12 }, (_, n) => map(states.subarray(12 * n, 12 * n + 12)));
    const heightAt = (x) => slopeAt(x).reduce((sum, slope, i) => sum + (slope * x[i]) / 2, 0);
    const evaluate = async (states) => ({ logDensities: Float64Array.from(each(states, heightAt)) });
    const gradients = async (states) => ({
      ...(await evaluate(states)),
      gradients: Float64Array.from(each(states, (x) => [...slopeAt(x)]).flat()),
    });
    const point = new Float64Array(12).map((_, i) => i - 3);
    const used = [];
    for (const hasGradient of [false, true]) {
      const evaluator = new Evaluator({ evaluate, gradients }, layout);
      const { end } = await evaluator.run(
        climb(domainOf(layout, "float64", hasGradient), { point, logDensity: heightAt(point) }, () => false),
      );
      expect(end.logDensity).toBeGreaterThan(-1e-4);
      used.push(evaluator.used);
    }
    expect(used[1]).toBeLessThan(0.6 * used[0]);
  });
});

describe("a peak", () => {
  it("is measured to have a normal's mass, and is listed once", async () => {
    const logDensity = ({ a, b }) => 3 + normalLpdf(a, 5, 10) + normalLpdf(b, 3 * a, 0.02);
    const { peakFrom, searcher } = bench({ parameters: { a: {}, b: {} }, logDensity });
    const peak = await peakFrom(0, 1);
    expect(peak.logMass).toBeCloseTo(3, 2);
    expect(await peakFrom(-20, 7)).toBe(peak);
    expect(searcher.list.peaks).toHaveLength(1);
  });

  it("shows the noise of a model that rounds, and none of one that does not", async () => {
    const noiseOf = async (round) => {
      const { peakFrom, evaluator } = bench({
        parameters: { x: {} },
        logDensity: ({ x }) => round(-0.5 * (x - 0.3) ** 2),
      });
      const { point } = await peakFrom(0.3);
      return evaluator.run(measureNoise({ point, basis: [Float64Array.of(1)] }));
    };
    expect(await noiseOf((height) => height)).toBeLessThan(1e-12);
    // Rounding to a grid has an sd of its spacing over √12, and five differences estimate that to within a few times.
    expect(
      Math.abs(Math.log((await noiseOf((height) => Math.round(height / 7e-6) * 7e-6)) / (7e-6 / Math.sqrt(12)))),
    ).toBeLessThan(1.5);
  });
});

describe("a box", () => {
  it.each([
    [{ lower: -1, upper: 7 }, [{ from: 1, to: 3 }], () => 1 / 2],
    [{ lower: 0 }, [{ from: 0.1, to: 10, origin: 0 }], ([x]) => 1 / (x * Math.log(100))],
    [{ size: 2, ordered: true }, Array(2).fill({ from: 0, to: 2 }), () => 2 / 4],
    [{ size: 3, simplex: true }, Array(3).fill({ from: 0, to: 1 }), () => 2],
  ])("has the density of its points: %j", async (x, ranges, density) => {
    const model = { parameters: { x }, logDensity: (values) => Math.log(density([values.x].flat())) };
    const { layout, evaluator } = bench(model);
    const box = new Box(layout, ranges);
    const state = new Float64Array(layout.dimension);
    box.place(Float64Array.of(0.7, 0.2, 0.4), state, 0);
    expect(box.logDensity(state, 0)).toBeCloseTo((await evaluator.evaluate(state)).logDensities[0], 10);
  });
});

describe("a floor", () => {
  it.each([-Number.MAX_VALUE, -1e300, -1e30, -1e10, -999999, -9999])("of %d is taken as impossible", async (floor) => {
    const { evaluator } = bench({
      parameters: { x: { lower: 0 } },
      logDensity: ({ x }) => (x > 2 ? floor : -1e12 * x),
    });
    const { logDensities } = await evaluator.evaluate(Float64Array.of(1, 2, 3, 0.1));
    expect([evaluator.floor.value, ...logDensities.map(Number.isFinite)]).toEqual([floor, 0, 0, 0, 1]);
  });

  it("is not seen in a level stretch of a real likelihood", async () => {
    const { evaluator } = bench({ parameters: { x: {} }, logDensity: () => -15234.7 });
    expect([...(await evaluator.evaluate(Float64Array.of(1, 2, 3))).logDensities]).toEqual(Array(3).fill(-15234.7));
  });

  it("is not seen where a real density is so low that all else rounds away", async () => {
    const { evaluator } = bench({ parameters: { x: {} }, logDensity: ({ x }) => -Math.exp(336) - x * x });
    await evaluator.evaluate(Float64Array.of(1, 2, 3));
    expect(evaluator.floor.value).toBeUndefined();
  });
});

describe("a way that bends", () => {
  it("joins two places on a ring, which no straight way does, and never two rings", async () => {
    const ring = (x, y) => normalLpdf(Math.hypot(x, y), 2, 0.1);
    const { evaluator, domain, spotAt } = bench({
      parameters: { x: {}, y: {} },
      logDensity: ({ x, y }) => Math.max(ring(x, y), ring(x - 6, y)),
    });
    const [start, same, other] = [spotAt(2, 0), spotAt(-1.2, 1.6), spotAt(6, 2)];
    const ways = [
      noValleyBetween(start, same, 1),
      ...[same, other].map((end) => ridgeBetween(start, end, 1, climbing(domain))),
    ];
    expect(await evaluator.run(together(ways))).toEqual([false, true, false]);
  });
});

describe("sightings", () => {
  it("give Good and Turing's estimate", () => {
    const sightings = new Sightings();
    for (const arrival of [1, 1, 1, 2, 2, 3, 4, 1]) sightings.add([arrival]);
    expect([sightings.distinct, sightings.unseen]).toEqual([4, 2 / 8]);
  });
});

describe("the screen", () => {
  const twoParts = mixtureOf(
    { size: 3, search: [-10, 10] },
    [0.7, 0.3],
    [
      [3, 3, 3],
      [-4, 1, -2],
    ],
    [1, 0.12],
  );

  it("picks out a basin of a thousandth of the box, and suspects nothing of a plain normal", async () => {
    const suspectsOf = async (model) => {
      const { searcher, peakFrom, evaluator, valuesOf } = bench(model);
      await peakFrom(2, 2, 2);
      searcher.screen.add(await evaluator.evaluate(searcher.region.draw(20_000)));
      return (await searcher.screen.suspects(3)).map(valuesOf);
    };
    const [nearest] = (await suspectsOf(twoParts.model)).map(([x, y, z]) => Math.hypot(x + 4, y - 1, z + 2)).sort();
    expect(nearest).toBeLessThan(1.5);
    expect(await suspectsOf(mixtureOf({ size: 3, search: [-10, 10] }, [1], [[3, 3, 3]], [1]).model)).toEqual([]);
  });
});

describe("symmetries", () => {
  it("exchange the labels in names and indices, but not those of an ordered parameter", () => {
    const layout = layoutOf({ P1: {}, P2: {}, phase1: {}, phase2: {}, mu: { size: 2, ordered: true }, noise: {} });
    expect(exchangesOf(layout)).toEqual([
      {
        pairs: [
          [0, 1],
          [2, 3],
        ],
      },
    ]);
  });

  it("lead to the other side of a phase", async () => {
    const logDensity = ({ phase }) => 1e6 * Math.cos(phase);
    const { searcher, peakFrom, valuesOf } = bench({
      parameters: { phase: { lower: 0, upper: 2 * Math.PI } },
      logDensity,
    });
    const [image] = await searcher.mirror(await peakFrom(0.5));
    expect(valuesOf(image)[0]).toBeCloseTo(2 * Math.PI, 2);
  });

  it("lead to the same wave with its frequency's sign changed", async () => {
    const times = Array.from({ length: 40 }, (_, n) => 3 * Math.sin(n * n) + 3);
    const logDensity = ({ w, phase }) =>
      times.reduce((sum, t) => sum + normalLpdf(Math.sin(11 * t + 2), Math.sin(w * t + phase), 0.1), 0);
    const { searcher, peakFrom, valuesOf } = bench({
      parameters: { w: { lower: -30, upper: 30 }, phase: { lower: 0, upper: 2 * Math.PI } },
      logDensity,
    });
    await searcher.mirror(await peakFrom(11.01, 2));
    expect(searcher.list.weighty.map(valuesOf).sort(([a], [b]) => a - b)).toEqual([
      [expect.closeTo(-11, 2), expect.closeTo(Math.PI - 2, 2)],
      [expect.closeTo(11, 2), expect.closeTo(2, 2)],
    ]);
  });
});

describe("hills", () => {
  const findsAmong = async (logDensity, ...places) => {
    const { evaluator, spotAt } = bench({ parameters: { x: {} }, logDensity });
    const finds = await evaluator.run(new Hills().place(places.map((place) => spotAt(place))));
    return finds.map(({ point }) => point[0]);
  };
  const turn = 2 * Math.PI;

  it("join ripples, and the steps of one peak", async () => {
    expect(await findsAmong(({ x }) => Math.cos(x), 0, turn, 5 * turn)).toEqual([0]);
    expect(await findsAmong(({ x }) => -Math.floor(Math.abs(x)), 0.5, -1.5, 2.5)).toEqual([0.5]);
  });

  it("part peaks with a deep valley between them, and a peak from the plain that it rises from", async () => {
    expect(await findsAmong(({ x }) => 10 * Math.cos(x), 0, turn)).toEqual([0, turn]);
    expect(await findsAmong(({ x }) => 20 * Math.exp(-((x - 30) ** 2)), 0, 30)).toEqual([0, 30]);
  });
});

describe("a sweep", () => {
  const sweepOf = (logDensity, most) => {
    const { evaluator, layout, spotAt, random, valuesOf } = bench({ parameters: { x: {} }, logDensity });
    const line = { element: 0, range: { from: 0, to: 1 } };
    return sweep(evaluator, layout, spotAt(0.5), line, { least: 128, most }, random).then((swept) => ({
      ...swept,
      valuesOf,
    }));
  };
  /** 500 crests, nearly all in the last fifth, and the highest at 0.9. */
  const chirp = ({ x }) => Math.cos(1000 * Math.PI * x ** 12) + 3 * Math.exp(-(((x - 0.9) / 3e-4) ** 2));

  it("spends its points where the line wiggles, and counts the crests", async () => {
    const { maxima, points, unresolved, crests, valuesOf } = await sweepOf(chirp, 1e6);
    expect(Math.abs(maxima - 500)).toBeLessThan(50);
    // An even grid as fine as the fastest wiggle needs would have 30,000 points.
    expect([unresolved, points < 8000]).toEqual([0, true]);
    expect(valuesOf(crests(1)[0])[0]).toBeCloseTo(0.9, 3);
  });

  it("says what it could not resolve, and leaves a smooth line alone", async () => {
    expect((await sweepOf(chirp, 400)).unresolved).toBeGreaterThan(0.1);
    expect(await sweepOf(({ x }) => -((x - 0.3) ** 2), 1e6)).toMatchObject({ maxima: 1, points: 128 });
  });
});

describe("the search", () => {
  it("lists all 25 peaks of a lattice by multistart", async () => {
    const logDensity = ({ x, y }) => 20 * (Math.cos(x) + Math.cos(y));
    const side = { lower: -5 * Math.PI, upper: 5 * Math.PI };
    const { searcher, peakFrom } = bench({ parameters: { x: side, y: side }, logDensity });
    await peakFrom(1, 1);
    expect(await multistart(searcher, new Sightings())).toBe(true);
    expect(searcher.list.weighty).toHaveLength(25);
  });

  it("finds a period that climbs alone do not, and more than once", async () => {
    const { model, logZ } = generated("stage", 4);
    const { searcher, peakFrom } = bench(model, { cost: 20_000 });
    await peakFrom(30, 1, 1);
    expect(searcher.list.logTotal).toBeLessThan(logZ - 10);
    const { settled, agreeing } = await searchRugged(searcher);
    expect([settled, agreeing >= 3]).toEqual([true, true]);
    expect(searcher.list.logTotal).toBeCloseTo(logZ, 0);
  });

  it.each([
    [{ lower: 1.6, upper: 100 }, 1.61],
    [{ lower: 10, upper: 90 }, 10.01],
    [{ lower: 0.5, upper: 5000 }, 1.2],
    [{ lower: 0, upper: 5000 }, 1.2],
  ])("sweeps all of %j, though the only peak so far is at %s", async (x, place) => {
    const { searcher, peakFrom } = bench({ parameters: { x }, logDensity: ({ x }) => -1e6 * (x - place) ** 2 });
    await peakFrom(place + 0.001);
    const [{ range }] = searcher.lines();
    expect([range.from < place, range.to]).toEqual([true, x.upper]);
  });

  it("settles though a line with no stated range wiggles without end far from the mass, but not a stated one", async () => {
    const logDensity = ({ x }) => -4 * Math.log1p(x * x) + (Math.abs(x) > 3 ? Math.sin(1e4 * x ** 3) : 0);
    const settles = async (x) => {
      const { searcher, peakFrom } = bench({ parameters: { x }, logDensity }, { cost: 100_000 });
      await peakFrom(0.5);
      const { settled, unresolved } = await searchRugged(searcher);
      return settled && unresolved.length === 0;
    };
    expect([await settles({}), await settles({ lower: -50, upper: 50 })]).toEqual([true, false]);
  });

  it("takes no smooth density for a rugged one, and works harder when asked to", async () => {
    const [usual, harder] = [bench(banana), bench(banana, { multiplier: 4 })];
    const reports = [await searchModes(usual.searcher, {}), await searchModes(harder.searcher, {})];
    expect(reports).toMatchObject(Array(2).fill({ settled: true, rugged: undefined, peaks: 1 }));
    expect(reports[1].screened / reports[0].screened).toBeCloseTo(4, 1);
  });
});
