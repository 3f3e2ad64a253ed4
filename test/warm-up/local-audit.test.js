import { describe, expect, it } from "vitest";
import { ModeFrame } from "../../dist/proposals/local/frame.js";
import { ascend } from "../../dist/warm-up/local/ascent.js";
import { axisHills } from "../../dist/warm-up/local/axis-hills.js";
import { basinsAround, leadTo } from "../../dist/warm-up/local/basins.js";
import { otherLayers } from "../../dist/warm-up/local/layers.js";
import { checkNoLevelRidge } from "../../dist/warm-up/local/level-ridge.js";
import { diagonalFrame } from "../../dist/warm-up/local/metric.js";
import { liesApart } from "../../dist/warm-up/local/overlap.js";
import { findWitnesses } from "../../dist/warm-up/local/random-starts.js";
import { straysFrom } from "../../dist/warm-up/local/strays.js";
import { sampleAt } from "../../dist/warm-up/local/walker.js";
import { bench, normalLpdf } from "./support.js";

const size = 24;
const origin = new Float64Array(size);
const around = (x, sd) => x.reduce((sum, each) => sum + normalLpdf(each, 0, sd), 0);
const either = (a, b) => Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));

/** A model, and a mode as walkers would have left it if they had seen only a standard normal. */
async function seenAsNormal(logDensity) {
  const stage = bench({ parameters: { x: { size } }, logDensity: ({ x }) => logDensity(x) });
  const frame = diagonalFrame(
    origin,
    origin.map(() => 1),
  );
  const samples = [];
  while (samples.length < 60)
    samples.push(await stage.evaluator.run(sampleAt(origin.map(() => stage.random.normal()))));
  return { ...stage, mode: { full: frame, frame, samples } };
}

describe("an ascent", () => {
  it("reaches the top though the metric is wrong by up to five times", async () => {
    const sdOf = (i) => 5 ** ((i % 3) - 1);
    const { evaluator, domain, mode } = await seenAsNormal((x) =>
      x.reduce((sum, each, i) => sum + normalLpdf(each, 3, sdOf(i)), 0),
    );
    const { point } = await evaluator.run(ascend(domain, new ModeFrame(mode.frame), origin));
    expect(Math.max(...point.map((value, i) => Math.abs(value - 3) / sdOf(i)))).toBeLessThan(1e-3);
  });
});

describe("the basins around a mode", () => {
  const stepOf = (gap) => gap / Math.sqrt(size);
  const beside = (x, gap, sd = 1) =>
    around(
      x.map((each) => each - stepOf(gap)),
      sd,
    );
  const survey = async (logDensity, hops, visited = []) => {
    const { evaluator, domain, mode, random } = await seenAsNormal(logDensity);
    const basins = await evaluator.run(basinsAround(domain, [mode], visited, { walkers: 10, hops }, random));
    return { evaluator, basins, places: basins.map(({ tops, owners }) => [tops[0].point[0], owners.size]) };
  };

  it("include one that hops reach, with a border half way to it", async () => {
    const { evaluator, basins, places } = await survey((x) => either(around(x, 1), beside(x, 9)), 1000);
    expect(places).toEqual([
      [expect.closeTo(0, 1), 1],
      [expect.closeTo(stepOf(9), 1), 0],
    ]);
    const { isHome } = await evaluator.run(leadTo(basins[1], basins));
    expect([4, 5].map((gap) => isHome(origin.map(() => stepOf(gap))))).toEqual([false, true]);
  });

  it("include a narrower one, which few hops reach", async () => {
    const narrower = (x) => either(around(x, 1), beside(x, 9, 0.85));
    expect([(await survey(narrower, 5000)).places.length, (await survey(narrower, 5)).places.length]).toEqual([2, 1]);
  });

  it("include a broad one whose top is far lower, from where a walker ended", async () => {
    const { places } = await survey((x) => either(around(x, 1), beside(x, 30, 4)), 0, [origin.map(() => 7)]);
    expect(places[1]).toEqual([expect.closeTo(stepOf(30), 0), 0]);
  });

  it("leave out one behind a shallow valley, and one that is too light", async () => {
    for (const other of [(x) => beside(x, 4), (x) => beside(x, 20) - 30])
      expect((await survey((x) => either(around(x, 1), other(x)), 1000)).places).toHaveLength(1);
  });
});

describe("a walker", () => {
  it("comes home from anywhere in a mode, and is a stray if it is in another", async () => {
    const step = 10 / Math.sqrt(size);
    const { evaluator, domain, mode, random } = await seenAsNormal((x) =>
      either(
        around(x, 1),
        around(
          x.map((each) => each - step),
          1,
        ),
      ),
    );
    const starts = [0, 0, 0, -step, step].map((shift) => origin.map(() => shift + random.normal()));
    const strays = await evaluator.run(straysFrom(domain, [{ ...mode, size: 0.5, steps: 6 }], starts, random));
    expect(strays.map(({ point }) => Math.round(point.reduce((a, b) => a + b) / size / step))).toEqual([1]);
  });
});

describe("walkers from random starts", () => {
  it("are none, and no error, where hardly a point is possible", async () => {
    const witnessesWithin = async (reach) => {
      const logDensity = ({ x }) => (x.every((each) => Math.abs(each) < reach) ? around(x, 1) : -Infinity);
      return (await findWitnesses(bench({ parameters: { x: { size: 3 } }, logDensity }, { cost: 1e6 }).searcher))
        .length;
    };
    expect([await witnessesWithin(1e-12), (await witnessesWithin(Infinity)) > 0]).toEqual([0, true]);
  });
});

describe("two runs of draws", () => {
  it("lie apart across a gap on no axis, and never by chance in many dimensions", () => {
    const { random } = bench({ parameters: { x: {} }, logDensity: () => 0 });
    const ones = new Float64Array(2000).fill(1);
    const run = (gap) =>
      Array.from({ length: 100 }, () => ({
        point: ones.map(() => gap / Math.sqrt(ones.length) + random.normal()),
        logDensity: 0,
      }));
    expect([0, 14].map((gap) => liesApart(run(0), run(gap), diagonalFrame(ones, ones)))).toEqual([false, true]);
  });
});

describe("a mode's other layers", () => {
  const widthsOf = async (logDensity) => {
    const { evaluator, domain, mode, random } = await seenAsNormal(logDensity);
    return (await evaluator.run(otherLayers(domain, mode, origin, random))).map(({ frame }) => frame.scale[0]);
  };

  it.each([0.001, 0.2, 5, 300])("include one that is %s times as wide", async (width) => {
    const widths = await widthsOf((x) => either(around(x, 1), around(x, width)));
    expect(widths).toHaveLength(1);
    // Half the spacing of the shells.
    expect(Math.abs(Math.log(widths[0] / width))).toBeLessThan(0.8 / Math.sqrt(size));
  });

  it("are none for a normal, a heavy tail, or a spike with no mass", async () => {
    const heavy = (x) => -14.5 * Math.log1p(x.reduce((sum, each) => sum + each * each, 0) / 5);
    for (const logDensity of [(x) => around(x, 1), heavy, (x) => either(around(x, 1), around(x, 0.01) - 40)])
      expect(await widthsOf(logDensity)).toEqual([]);
  });
});

describe("hills along the axes", () => {
  const hillsWith = async (place, sd, logWeight) => {
    const { evaluator, domain, mode, random } = await seenAsNormal(
      (x) => around(x.toSpliced(17, 1), 1) + either(normalLpdf(x[17], 0, 1), logWeight + normalLpdf(x[17], place, sd)),
    );
    return (await evaluator.run(axisHills(domain, mode, 1e4, random))).map(({ point }) => point[17]);
  };

  it.each([
    [9, 0.5],
    [-30, 1],
  ])("include one at %s", async (place, sd) => {
    expect(await hillsWith(place, sd, -1)).toEqual([expect.closeTo(place, 0)]);
  });

  it("leave out one that trajectories reach, and one that is too light", async () => {
    expect([await hillsWith(4, 1, 0), await hillsWith(12, 1, -15)]).toEqual([[], []]);
  });
});

describe("a ridge on which only differences count", () => {
  const check = async (prior) => {
    const { evaluator, domain, mode, spotAt } = await seenAsNormal(
      (x) => prior(x[0]) + x.slice(1).reduce((sum, each, i) => sum + normalLpdf(each, x[i], 1), 0),
    );
    return evaluator.run(checkNoLevelRidge(domain, mode, spotAt(...origin)));
  };

  it("is endless, and under the weakest of priors is not", async () => {
    await expect(check(() => 0)).rejects.toThrow(/improper.* x\[0\], x\[1\].* and 20 more/);
    await expect(check((first) => normalLpdf(first, 0, 1e5))).resolves.toBeUndefined();
  });
});
