import { expect, it } from "vitest";
import * as bundled from "../../dist/bundle/index.js";
import * as modules from "../../dist/node/index.js";
import { root, runNode } from "../support/command.js";

it("the bundle for Node exports what the modules do, under the same names", () => {
  const namesOf = (library) => Object.entries(library).map(([key, { name }]) => [key, name]);
  expect(namesOf(bundled).sort()).toEqual(namesOf(modules).sort());
});

it("the bundle is what Node imports, and starts its own worker threads", () => {
  const script = `
    import { experiment } from "aimh";
    const { engine, warnings } = await experiment("spikes", { engine: "cpu", threads: 2, chains: 4000, iterations: 1000 });
    console.log(JSON.stringify([import.meta.resolve("aimh"), engine.adapter, warnings]));`;
  const { stdout } = runNode(["--input-type=module", "--eval", script], { cwd: root });
  expect(JSON.parse(stdout)).toEqual([expect.stringMatching(/bundle\/index.js$/), "CPU, float64, 2 threads", []]);
});
