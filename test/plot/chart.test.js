import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../dist/errors.js";
import { fitScale } from "../../dist/plot/axis.js";
import { chart, distanceChart } from "../../dist/plot/index.js";

const plot = (points, changes = {}) =>
  chart({ title: "Title", x: { label: "across" }, y: { label: "up" }, series: [{ label: "one", points }], ...changes });
const texts = (svg) => [...svg.matchAll(/<text[^>]*>([^<]*)/g)].map((match) => match[1]);
const firstLine = (svg) => /<path d="([^"]*)" fill="none" stroke="#0072b2"/.exec(svg)[1];
const vertices = (svg) => [...firstLine(svg).matchAll(/[ML](\S+) ([^ML]+)/g)].map(([, x, y]) => [Number(x), Number(y)]);

test("a chart has an accessible name, labelled axes and a legend", () => {
  const svg = plot([[0, 1]], { rules: [{ y: 2, label: "limit" }] });
  expect(svg).toMatch(/^<svg [^>]*viewBox="0 0 440 [^>]*role="img" aria-label="Title"/);
  expect(texts(svg)).toEqual(expect.arrayContaining(["Title", "across", "up", "one", "limit"]));
});

test("points and rules land where the axes say", () => {
  const points = [1, 10, 100].map((y, x) => [x, y]);
  const svg = plot(points, { y: { label: "up", log: true, domain: [1, 100] }, rules: [{ y: 10, label: "rule" }] });
  const [first, middle, last] = vertices(svg);
  expect([first[0], last[1]]).toEqual([0, 0]);
  expect(middle).toEqual([last[0] / 2, first[1] / 2]);
  expect(svg).toContain(`<path d="M0 ${middle[1]}h${last[0]}"`);
});

test("a missing value breaks the line", () => {
  expect(firstLine(plot([1, 2, NaN, 4, 5].map((y, x) => [x, y]))).replace(/[^ML]/g, "")).toBe("MLML");
});

test("a long line is thinned, and keeps its spike", () => {
  const points = Array.from({ length: 200_000 }, (_, i) => [i, i === 123_457 ? 10 : i % 2]);
  const svg = plot(points);
  expect(svg.length).toBeLessThan(25_000);
  expect(Math.min(...vertices(svg).map(([, y]) => y))).toBe(0);
});

test("digits that all ticks share move to the label", () => {
  const { label, ticks } = fitScale({ label: "t", domain: [1700000003.22, 1700000003.28] }, [], 3);
  expect(label).toBe("t − 1700000003");
  expect(ticks.map(({ text }) => text)).toEqual(["0.22", "0.24", "0.26", "0.28"]);
});

test.each([
  [0, 3e-323],
  [1, 1 + 2 ** -52],
])("values that differ by rounding, %d and %d, are drawn level", (first, second) => {
  const [start, end] = vertices(plot([first, second].map((y, x) => [x, y])));
  expect(start[1]).toBe(end[1]);
});

test("any points make a figure with finite coordinates", () => {
  const style = fc.constantFrom("line", "dashed", "dots", "line-dots", "bars");
  const points = fc.array(fc.tuple(fc.double(), fc.double()));
  fc.assert(
    fc.property(points, style, fc.boolean(), (points, style, log) => {
      const axis = { label: "axis", log };
      expect(plot([], { x: axis, y: axis, series: [{ label: "s", points, style }] })).not.toMatch(/NaN|Infinity/);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("a log axis that reaches zero is refused", () => {
  expect(() => plot([], { y: { label: "up", log: true, domain: [0, 1] } })).toThrow(InputError);
});

test("the distance chart draws each noise floor once, clear of the axis, and keeps a distance of zero", () => {
  const run = (label, distances) => ({
    label,
    noiseFloor: 0.01,
    points: distances.map((distance, i) => ({ iteration: 100 * (i + 1), distance })),
  });
  const svg = distanceChart([run("a", [1, 0.01]), run("b", [1, 0.5])]);
  expect(texts(svg).filter((text) => text.startsWith("noise floor"))).toEqual(["noise floor 0.010"]);
  const frameHeight = Number(/<svg x=[^>]*height="([\d.]+)"/.exec(svg)[1]) - 8;
  expect(vertices(svg)[1][1]).toBeLessThan(frameHeight - 2);
  expect(vertices(distanceChart([run("a", [1, 0.5, 0])]))).toHaveLength(3);
});

test("spreads the ticks of a narrow log axis over all of it", () => {
  const { ticks } = fitScale({ label: "rate", log: true, domain: [0.2, 0.4] }, [], 4);
  expect(ticks.map(({ text }) => text)).toEqual(["0.2", "0.25", "0.3", "0.35", "0.4"]);
});
