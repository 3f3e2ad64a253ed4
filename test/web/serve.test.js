import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { get } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { servePage } from "../../dist/node/serve-page.js";

const command = [fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url)), "ui", "--port"];

describe("aimh ui", () => {
  let child;
  let url;
  beforeAll(async () => {
    child = spawn(process.execPath, [...command, "0"], { cwd: tmpdir() });
    const [output] = await Promise.race([once(child.stdout, "data"), once(child, "exit")]);
    url = new URL(String(output).trim());
  });
  afterAll(() => child.kill());

  it("serves the page and its script on loopback, from any working folder", async () => {
    expect(url.hostname).toBe("127.0.0.1");
    const page = await fetch(url);
    expect(page.headers.get("content-type")).toContain("text/html");
    const script = await fetch(new URL(/<script[^>]* src="([^"]+)"/.exec(await page.text())[1], url));
    expect(script.headers.get("content-type")).toContain("text/javascript");
    expect(script.headers.get("content-security-policy")).toContain("default-src 'self'");
    expect(await script.text()).toContain("thirteen-modes");
  });

  it.each(["/../index.js", "/%2e%2e/index.js", "/assets/../../../package.json", "/assets/", "/%"])(
    "has nothing at %s",
    async (path) => {
      // fetch would tidy the path before sending it.
      const [response] = await once(get({ host: url.hostname, port: url.port, path }), "response");
      response.resume();
      expect(response.statusCode).toBe(404);
    },
  );

  it("only reads", async () => {
    expect((await fetch(url, { method: "POST" })).status).toBe(405);
  });

  it("explains a busy or impossible port", () => {
    const refusal = (port) => spawnSync(process.execPath, [...command, port], { encoding: "utf8", timeout: 60_000 });
    expect(refusal(url.port)).toMatchObject({ status: 2, stderr: expect.stringContaining(`${url.port} is in use`) });
    expect(refusal("70000")).toMatchObject({ status: 2, stderr: expect.stringContaining("port must be") });
  });

  it("says what to do when the page is not built", async () => {
    await expect(servePage(0, join(tmpdir(), "aimh-no-such-page"))).rejects.toThrow("Run npm run build");
  });

  it("ends cleanly at Ctrl-C", async () => {
    child.kill("SIGINT");
    expect(await once(child, "exit")).toEqual([0, null]);
  });
});
