import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "vite";
import { afterAll, beforeAll, expect, it } from "vitest";
import { servePage } from "../../dist/node/serve-page.js";
import { describeBrowser, launchBrowser, openTab } from "../support/browser.js";
import { expectReferenceFigures } from "./reference.js";

/** A user's project, which has aimh installed and no Vite configuration. */
async function bundleProject(root) {
  mkdirSync(join(root, "node_modules"));
  symlinkSync(fileURLToPath(new URL("../..", import.meta.url)), join(root, "node_modules/aimh"), "junction");
  writeFileSync(join(root, "main.js"), 'import * as aimh from "aimh";\nglobalThis.aimh = aimh;\n');
  writeFileSync(
    join(root, "index.html"),
    '<link rel="icon" href="data:,"><script type="module" src="main.js"></script>',
  );
  await build({ root, configFile: false, logLevel: "error" });
  return join(root, "dist");
}

describeBrowser("the bundled library in Chromium", () => {
  let root;
  let server;
  let browser;
  let tab;
  beforeAll(async () => {
    root = mkdtempSync(join(tmpdir(), "aimh-bundle-"));
    server = await servePage(0, await bundleProject(root));
    browser = await launchBrowser({ webGpu: true });
    tab = await openTab(browser, server.url);
  });
  afterAll(async () => {
    await browser?.close();
    await server?.close();
    rmSync(root, { recursive: true, force: true });
  });

  const experiment = (options) =>
    tab.page.evaluate(
      async (options) => {
        const { engine, points, warnings } = await aimh.experiment("thirteen-modes", options);
        return { engine, points, warnings };
      },
      { sampler: "mode-list", seed: "kernel", ...options },
    );

  it("follows the reference figures on WebGPU", async () => {
    const chains = 6000;
    const { engine, points, warnings } = await experiment({ engine: "gpu", chains, iterations: 300 });
    expect(engine).toMatchObject({ kind: "gpu", adapter: expect.stringMatching(/swiftshader/i) });
    for (const point of [points[0], points[2]]) expectReferenceFigures("mode-list", { ...point, chains });
    expect([...warnings, ...tab.errors]).toEqual([]);
  });

  it("keeps exact draws exact on WebGPU", async () => {
    const { passed, message, kind } = await tab.page.evaluate(async () => {
      const options = { sampler: "mode-list", engine: "gpu", chains: 4000, iterations: 300, seed: "kernel" };
      const { passed, message, experiment } = await aimh.checkInvariance("thirteen-modes", options);
      return { passed, message, kind: experiment.engine.kind };
    });
    expect(kind).toBe("gpu");
    expect(passed, message).toBe(true);
  });

  it("runs the CPU engine on Web Workers, with the answers of one thread", async () => {
    let workers = 0;
    tab.page.on("workercreated", () => workers++);
    const options = { engine: "cpu", chains: 4000, iterations: 100 };
    const shared = await experiment({ ...options, iterations: 300, threads: 3 });
    expect(shared.engine.adapter).toContain("3 threads");
    expect(workers).toBe(2);
    expectReferenceFigures("mode-list", { ...shared.points[2], chains: options.chains });
    expect((await experiment({ ...options, threads: 1 })).points[0]).toEqual(shared.points[0]);
    expect([...shared.warnings, ...tab.errors]).toEqual([]);
  });
});
