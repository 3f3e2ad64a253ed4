import { readdir, readFile } from "node:fs/promises";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { InputError, messageOf, RunError } from "../errors.js";
import { wholeNumber } from "../validate.js";

export interface PageServer {
  url: string;
  close(): Promise<void>;
}

interface Asset {
  type: string;
  plain: Buffer;
  compressed: Buffer;
}

const loopback = "127.0.0.1";
const builtPage = fileURLToPath(new URL("../page", import.meta.url));
const types: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
};

/** A worker takes its policy from this header, not from the page. It keeps a model from fetching from elsewhere. */
const policy =
  "default-src 'self'; script-src 'self' blob: 'unsafe-eval'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'";

/** The files by their paths in a URL. A request only looks here, so it cannot name anything else on the disk. */
async function readAssets(folder: string, prefix = "/", assets = new Map<string, Asset>()) {
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) await readAssets(path, `${prefix}${entry.name}/`, assets);
    if (!entry.isFile()) continue;
    const plain = await readFile(path);
    const type = types[extname(path)] ?? "application/octet-stream";
    assets.set(prefix + entry.name, { type, plain, compressed: gzipSync(plain) });
  }
  return assets;
}

function answer(assets: Map<string, Asset>, { method, url = "/", headers }: IncomingMessage, response: ServerResponse) {
  const [path] = url.split("?");
  const asset = assets.get(path === "/" ? "/index.html" : path);
  if (method !== "GET" && method !== "HEAD") return response.writeHead(405, { allow: "GET, HEAD" }).end();
  if (!asset) return response.writeHead(404, { "content-type": "text/plain" }).end("Not found\n");
  const compress = /\bgzip\b/.test(String(headers["accept-encoding"]));
  const body = compress ? asset.compressed : asset.plain;
  response.writeHead(200, {
    "content-type": asset.type,
    "content-length": body.length,
    ...(compress && { "content-encoding": "gzip" }),
    vary: "accept-encoding",
    // An asset's name holds a hash of its content.
    "cache-control": path.startsWith("/assets/") ? "max-age=31536000, immutable" : "no-cache",
    "content-security-policy": policy,
    "x-content-type-options": "nosniff",
  });
  return response.end(body);
}

function listen(server: Server, port: number): Promise<void> {
  return new Promise((resolve, reject) => {
    server.once("error", (error: NodeJS.ErrnoException) => {
      const cause = error.code === "EADDRINUSE" ? "is in use" : `cannot be opened (${messageOf(error)})`;
      reject(new InputError(`Port ${port} ${cause}. Choose another with --port, or --port 0 for any free one.`));
    });
    server.listen(port, loopback, resolve);
  });
}

/** Serves the built page on loopback. Port 0 takes any free one. */
export async function servePage(port: number, folder = builtPage): Promise<PageServer> {
  wholeNumber("port", port, 0, 65_535);
  const assets = await readAssets(folder).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "ENOENT") throw error;
  });
  if (!assets?.has("/index.html")) throw new RunError(`There is no built page in ${folder}. Run npm run build.`);
  const server = createServer((request, response) => answer(assets, request, response));
  await listen(server, port);
  const bound = server.address() as AddressInfo;
  return {
    url: `http://${bound.address}:${bound.port}/`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
