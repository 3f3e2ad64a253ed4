// Node takes about half a millisecond to find and link a module, which for all of ours is as long as an easy run. So the
// command, the library and the worker thread are bundled for it, in chunks that they share.
import { isAbsolute } from "node:path";
import { build } from "rolldown";

await build({
  input: {
    program: "./dist/cli/program.js",
    index: "./dist/node/index.js",
    "cpu-worker": "./dist/node/cpu-worker.js",
  },
  platform: "node",
  external: (id) => !/^[.#]/.test(id) && !isAbsolute(id),
  // At the depth of dist/node, so that paths from import.meta.url still hold.
  output: { dir: "dist/bundle", cleanDir: true, comments: false },
});
