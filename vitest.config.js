import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.js"],
    // The engines use every core themselves.
    fileParallelism: false,
    testTimeout: 300_000,
    hookTimeout: 300_000,
    // Tests run the built package as Node loads it, so worker threads and function sources are the real ones.
    server: { deps: { external: [/\/dist\//, /\/examples\//, /\/test\/(models|fixtures)\//] } },
  },
});
