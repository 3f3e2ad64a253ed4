import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { releaseFolder } from "../peers/release.js";

/** Not a race: the library of this build, or of the earlier release. */
export const libraryOf = (released) =>
  import(released ? pathToFileURL(join(releaseFolder(), "dist/node/index.js")).href : "../../dist/bundle/index.js");
