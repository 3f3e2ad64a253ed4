import { fileURLToPath } from "node:url";
import { runProgram } from "../harness/programs.js";
import { experimentFigures } from "../problems/example-2.js";

const command = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

/** One process of the command, timed from outside. Start-up is all that the command's own clock does not see. */
export default async function run({ engine, chains, iterations, shards }) {
  const flags = Object.entries({ engine, iterations, chains: chains * shards, shard: `0/${shards}`, seed: Date.now() });
  const args = ["experiment", "thirteen-modes", "--json", ...flags.map(([name, value]) => `--${name}=${value}`)];
  const { stdout, wallSeconds, memory } = await runProgram(process.execPath, [command, ...args]);
  const result = JSON.parse(stdout);
  return {
    ...experimentFigures(result),
    seconds: wallSeconds,
    startUp: wallSeconds - result.seconds.total,
    sampling: result.seconds.sampling,
    bytes: Buffer.byteLength(stdout),
    memory,
  };
}
