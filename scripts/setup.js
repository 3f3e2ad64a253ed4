// Makes a fresh clone ready to run: installs the locked dependencies if they are missing or stale, and builds.
import { spawnSync } from "node:child_process";
import { statSync } from "node:fs";

const changedAt = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const installed =
  changedAt("node_modules/.package-lock.json") >= changedAt("package-lock.json") &&
  changedAt("node_modules/typescript") > 0;

// Installing builds too. npm names its own script, which spares a shell.
const command = installed ? ["run", "--silent", "build"] : ["ci", "--include=dev"];
const { npm_execpath: npm } = process.env;
const { status } = spawnSync(npm ? process.execPath : "npm", npm ? [npm, ...command] : command, {
  stdio: ["ignore", 2, 2],
});
process.exitCode = status ?? 1;
