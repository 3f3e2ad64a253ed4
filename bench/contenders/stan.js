import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { NotRun } from "../harness/not-run.js";
import { peerFile, probe, runProgram, runSampler } from "../harness/programs.js";
import { judgeDraws, posteriors } from "../problems/posteriors.js";

const cache = fileURLToPath(new URL("../.cache", import.meta.url));

/** The compile takes most of a minute, so the model is kept, with the time that it took. */
async function compiledModel(versions) {
  const source = peerFile("eight-schools.stan");
  const file = join(cache, `${createHash("sha256").update(readFileSync(source)).update(versions).digest("hex")}.rds`);
  if (existsSync(file)) return file;
  console.error("  Compiling the Stan model, once.");
  mkdirSync(cache, { recursive: true });
  await runProgram("Rscript", [peerFile("stan-compile.R"), source, `${file}.part`]);
  renameSync(`${file}.part`, file);
  return file;
}

/** One chain on each core. */
export default async function run({ totalDraws }) {
  const versions = probe("Rscript", ["-e", 'cat(R.version.string, format(packageVersion("rstan")))']);
  if (!versions) throw new NotRun("sudo apt-get install r-cran-rstan libboost-dev g++ make");
  const posterior = posteriors["eight-schools"];
  const { y, sigma } = posterior.model.data;
  const chains = availableParallelism();
  const args = [
    peerFile("stan-sample.R"),
    await compiledModel(versions),
    chains,
    Math.ceil(totalDraws / chains),
    y,
    sigma,
  ];
  const { draws, version, ...figures } = await runSampler("Rscript", args.map(String), posterior.names);
  return { ...figures, ...judgeDraws(posterior, draws, chains), adapter: `CPU, ${chains} processes, rstan ${version}` };
}
