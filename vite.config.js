import { fileURLToPath } from "node:url";
import { defineConfig } from "vite";

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

export default defineConfig({
  root: path("src/web/page"),
  // Relative addresses let any static host serve the page from any folder.
  base: "./",
  // `npm pack` runs the build, and scripts read the tarball's name from its standard output.
  logLevel: "warn",
  resolve: { alias: { "#platform": path("src/web/platform.ts") } },
  worker: { format: "es" },
  build: { outDir: path("dist/page"), emptyOutDir: true, target: "es2023", chunkSizeWarningLimit: 700 },
});
