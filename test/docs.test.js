import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { transformSync } from "esbuild";
import { describe, expect, it } from "vitest";
import { command, root, runNode, scratch } from "./support/command.js";
import { describeEngines } from "./support/gpu.js";

const pages = [
  "README.md",
  ...readdirSync(join(root, "docs")).flatMap((name) => (name.endsWith(".md") ? [`docs/${name}`] : [])),
];
const textOf = (page) => readFileSync(join(root, page), "utf8");

function snippetsOf(page) {
  const blocks = [...textOf(page).matchAll(/^```(\w+) ?(.*)\n([\s\S]*?)^```/gm)].map(([, language, mark, code]) => ({
    language,
    mark,
    code,
  }));
  return blocks.filter(({ language, mark }) =>
    language === "sh" ? mark === "run" : /^[jt]s$/.test(language) && mark !== "skip",
  );
}

/** A project that has aimh installed, and a copy of the examples. */
function project() {
  const path = scratch();
  mkdirSync(path("node_modules"));
  symlinkSync(root, path("node_modules/aimh"));
  cpSync(join(root, "examples"), path("examples"), { recursive: true });
  return path;
}

describe("the docs", () => {
  it.each(pages.filter((page) => snippetsOf(page).length > 0))("have snippets that run: %s", (page) => {
    const path = project();
    for (const { language, mark, code } of snippetsOf(page)) {
      const source = language === "ts" ? transformSync(code, { loader: "ts" }).code : code;
      const { status, stderr } =
        language === "sh"
          ? spawnSync("sh", ["-ec", code.replaceAll("npx aimh", '"$0" "$1"'), process.execPath, command], {
              cwd: path(),
              encoding: "utf8",
            })
          : runNode([path(mark.replace("file=", "") || "snippet.mjs", source)], { cwd: path() });
      expect(status, `${code}\n${stderr}`).toBe(0);
    }
  });

  it.each(pages)("link only to files and headings that exist: %s", (page) => {
    const anchorsOf = (file) =>
      [...textOf(file).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
        heading
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
    const broken = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(([, target, anchor]) => {
      const file = target ? join(dirname(page), target) : page;
      return !existsSync(join(root, file)) || (anchor && !anchorsOf(file).includes(anchor));
    });
    expect(broken.map(([link]) => link)).toEqual([]);
  });
});

describe("the examples", () => {
  it.each([
    ["two-modes.mjs", /converged: true.*mass 0\.7\d+ .* at x = (29\.|30\.)/s],
    ["ensemble.mjs", /iteration 600: distance 0\.[23]/],
    ["discrete.mjs", /iteration 100: distance 0\.0/],
  ])("run: %s", (file, output) => {
    expect(runNode([join(root, "examples", file)])).toMatchObject({ status: 0, stdout: expect.stringMatching(output) });
  });
});

describeEngines("the example proposal", (engine) => {
  it("passes the test of Theorem 1", () => {
    const { status, stdout } = runNode([join(root, "examples/own-proposal.mjs"), engine]);
    expect({ status, stdout }).toEqual({ status: 0, stdout: expect.stringContaining(`${engine}: The chains stayed`) });
  });
});
