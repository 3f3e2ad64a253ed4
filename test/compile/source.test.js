import { describe, expect, it } from "vitest";
import { freeVariables, functionExpression } from "../../dist/compile/index.js";
import { functionOf } from "./programs.js";

describe("freeVariables", () => {
  it.each([
    ["({ a, b: [c = a] }, ...r) => a + c + r.length + Math.PI + Infinity", []],
    ["(p) => p.scale * scale + { key: 1, [computed]: 2, short }.key", ["scale", "computed", "short"]],
    ["function f(n) { return n ? f(n - 1) : arguments.length; }", []],
    ["() => arguments[0]", ["arguments"]],
    ["() => { { let a; } return a; }", ["a"]],
    ["() => { { var a; } return a + g(); function g() {} }", []],
    ["(a = b) => { var b; return a; }", ["b"]],
    ["() => { for (const i of []) i; return i; }", ["i"]],
    ["() => { done: for (;;) break done; try {} catch ({ message }) { return message; } }", []],
    ["() => { switch (0) { case 0: let a; default: a; } total = 1; }", ["total"]],
    ["function () { return () => this.scale; }", ["this"]],
    ["() => { class A extends Base { #x = this.y; get z() { return super.z + this.#x; } } return new A(); }", ["Base"]],
    ["async () => (await import('a')).run(process.env, b?.c)", ["import", "process", "b"]],
  ])("%s", (source, names) => {
    expect(freeVariables(functionOf(source)).sort()).toEqual(names.toSorted());
  });

  it("reads methods", () => {
    expect(freeVariables(functionOf("{ f(a) { return a + this.b + c; } }").f)).toEqual(["this", "c"]);
  });

  it("does not take native or bound functions for self-contained", () => {
    expect(freeVariables(Math.sin)).toEqual(["[native code]"]);
    expect(freeVariables((() => 1).bind(null))).toEqual(["[native code]"]);
  });
});

describe("functionExpression", () => {
  it.each([
    "{ f: (a) => a + 1 }",
    "{ f: function (a) { return a + 1; } }",
    "{ f(a) { return a + 1; } }",
    "{ async f(a) { return a + 1; } }",
    "{ 'two words'(a) { return a + 1; } }",
    "((key) => ({ [key](a) { return a + 1; } }))('f')",
    "((__name) => ({ f: (a) => __name(() => a + 1, 'inner')() }))(null)",
  ])("rebuilds %s", async (source) => {
    const [fn] = Object.values(functionOf(source));
    expect(freeVariables(fn)).toEqual([]);
    expect(await functionOf(functionExpression(fn))(2)).toBe(3);
  });
});
