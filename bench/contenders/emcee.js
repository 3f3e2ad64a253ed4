import { NotRun } from "../harness/not-run.js";
import { peerFile, probe, runSampler } from "../harness/programs.js";
import { judgeDraws, posteriors } from "../problems/posteriors.js";

export default async function run(job) {
  // Debian's packages belong to its own Python, which may not be the first on the path.
  const python = ["/usr/bin/python3", "python3"].find(
    (command) => probe(command, ["-c", "import emcee"]) !== undefined,
  );
  if (!python) throw new NotRun("sudo apt-get install python3-emcee");
  const posterior = posteriors[job.problem];
  const { data, observed, noise } = posterior.model;
  const args = [peerFile("run_emcee.py"), JSON.stringify({ ...job, data: { ...data, observed, noise } })];
  const { draws, version, ...figures } = await runSampler(python, args, posterior.names);
  return { ...figures, ...judgeDraws(posterior, draws, job.walkers), adapter: `CPU, emcee ${version}` };
}
