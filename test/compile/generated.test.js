// Random programs whose arithmetic is exact in float32, so the GPU must match JavaScript on every path.
import { afterAll, expect, it } from "vitest";
import { describeGpu } from "../support/gpu.js";
import { disagreements, randomPoints, releaseGpu, seededUniform } from "./harness.js";
import { functionOf } from "./programs.js";

afterAll(releaseGpu);

const programs = Number(process.env.AIMH_GENERATED_PROGRAMS ?? 60);
const data = {
  list: Array.from({ length: 70 }, (_, i) => ((i * 37) % 11) - 4),
  rows: Array.from({ length: 70 }, (_, i) => [1, -2, 0.5].slice(i % 4)),
};
const points = randomPoints(3, 64, 4).map((point) => point.map((x) => Math.round(2 * x) / 2 + 0));

function generate(seed) {
  const uniform = seededUniform(seed);
  const oneOf = (options) => options[Math.floor(uniform() * options.length)];
  const any = (...makers) => oneOf(makers)();
  let labels = 0;

  const number = (counters, depth = 2) => {
    if (depth === 0)
      return oneOf([
        "a",
        "b",
        "c",
        "x",
        "y",
        "z",
        "1",
        "2",
        "0.5",
        "(-3)",
        "u[0]",
        "w[1]",
        "o.f",
        ...counters,
        ...counters,
      ]);
    const part = () => number(counters, depth - 1);
    const index = () =>
      any(
        () => oneOf(["0", ...counters]),
        () => `Math.abs(${part()} | 0)`,
      );
    return any(
      part,
      () => `(${part()} ${oneOf(["+", "-", "||", "&&"])} ${part()})`,
      () => `(${part()} * Math.sign(${part()}))`,
      () => `(${part()} % 3)`,
      () => `Math.${oneOf(["min", "max"])}(${part()}, ${part()})`,
      () => `Math.${oneOf(["abs", "floor", "round", "ceil"])}(${part()})`,
      () => `(${test(counters, depth - 1)} ? ${part()} : ${part()})`,
      () => `(${part()} > 3 ? ${oneOf(["Infinity", "-Infinity", "NaN", "Math.log(Math.min(x, 0))"])} : ${part()})`,
      () => `(${oneOf(["d.list", "u", "big"])}[${index()}] ?? 1)`,
      () => `(d.rows[Math.abs(${index()}) % 70][${index()}] || 2)`,
      () => `bump(${part()})`,
    );
  };
  const test = (counters, depth = 1) => {
    const comparison = () =>
      `${number(counters, depth)} ${oneOf(["<", "<=", ">", "===", "!=="])} ${number(counters, 0)}`;
    return any(
      comparison,
      comparison,
      () => `!(${comparison()})`,
      () => `(${comparison()} ${oneOf(["&&", "||"])} ${comparison()})`,
    );
  };
  const statement = (counters, jumps, depth) => {
    const place = () =>
      oneOf([
        "a",
        "b",
        "c",
        "o.f",
        "u[0]",
        "w[1]",
        `u[Math.abs(${number(counters, 0)} | 0) % 3]`,
        `big[Math.abs(${number(counters, 0)} | 0) % 20]`,
      ]);
    const simple = [
      () => `${place()} = small(${number(counters)});`,
      () => `${place()} += small(${number(counters)});`,
      () => `if (${test(counters)}) ${oneOf([...jumps, `return finish(${number(counters, 1)})`])};`,
      () =>
        counters.length > 0 ? `${oneOf(["a", "b"])}++;` : `if (${test(counters)}) w = ${oneOf(["u", "[b, a, c]"])};`,
    ];
    if (depth === 0) return any(...simple);
    const block = (...scope) =>
      `{\n${Array.from({ length: 1 + Math.floor(3 * uniform()) }, () => statement(...scope, depth - 1)).join("\n")}\n}`;
    const loop = () => {
      const i = `i${labels++}`;
      const body = block([...counters, i], [...jumps, "break", "continue", `break l${i}`, `continue l${i}`]);
      return `l${i}: ${any(
        () => `for (let ${i} = 0; ${i} < ${oneOf([2, 3, "d.list.length", "x + 3", ...counters])}; ${i}++) ${body}`,
        () => `for (let ${i} = 5; ${i}-- > y; ) ${body}`,
        () => `for (const ${i} of ${oneOf(["d.list", "[1, 2]"])}) ${body}`,
      )}`;
    };
    const branch = () => `if (${test(counters)}) ${block(counters, jumps)} else ${block(counters, jumps)}`;
    return any(...simple, branch, ...(counters.length < 2 ? [loop, loop, loop] : []));
  };
  return `({ x, y, z }, d) => {
    let a = x, b = 0, c = 1, calls = 0;
    const u = [y, 0, z], o = { f: 2 }, big = new Array(20).fill(1);
    let w = [1, x, 2];
    const small = (e) => (Number.isFinite(e) ? e % 8 : e);
    const bump = (e) => { if (e > 1) { calls++; return 1; } return e; };
    const tame = (e) => (e !== e ? 11 : Math.max(-999, Math.min(999, e)));
    const finish = (e) => [a, b, c, o.f, u[0], u[2], w[1], big[1], calls].reduce((t, part, k) => t + (k + 1) * tame(part), e);
    ${Array.from({ length: 4 }, () => statement([], [], 2)).join("\n")}
    return finish(0);
  }`;
}

describeGpu("generated programs", () => {
  it("agree with JavaScript, but for a few with integers that cannot be proved small", async () => {
    let refused = 0;
    for (let seed = 0; seed < programs; seed++) {
      const source = generate(seed);
      const model = { parameters: { x: {}, y: {}, z: {} }, data, logDensity: functionOf(source) };
      const wrong = await disagreements(model, { points, tolerance: 0 }).catch((error) => {
        expect(error.message, `program ${seed}: ${source}`).toMatch(/cannot be compiled.*too large/);
        refused++;
        return [];
      });
      expect(wrong.slice(0, 2), `program ${seed}: ${source}`).toEqual([]);
    }
    expect(refused).toBeLessThan(programs / 20);
  });
});
