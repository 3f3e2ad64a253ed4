import { writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { Argument, Command, InvalidArgumentError } from "commander";
import { measure, runOnce } from "./harness/measure.js";
import { machineReport, reaches, sectionReport } from "./harness/report.js";
import { sections } from "./sections/index.js";

function repeatCount(text) {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a whole number, 1 or more.");
  return Number(text);
}

const command = new Command("npm run bench --")
  .description("Measures aimh beside its peers. Markdown goes to standard output, and progress to standard error.")
  .addArgument(new Argument("[section...]", "all by default").choices(Object.keys(sections)))
  .option("--quick", "tiny sizes, to see that everything runs")
  .option("--repeats <n>", "runs of each contender", repeatCount, 3)
  .option("--json <file>", "save the figures")
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse();
const { quick = false, repeats, json } = command.opts();

const gpu = await runOnce("adapter");
const machine = {
  processor: cpus()[0]?.model,
  cores: availableParallelism(),
  node: process.version,
  gpu,
  repeats,
  quick,
};
console.log(machineReport(machine));

/** Picks the full size, or under --quick the tiny one. */
const sized = (full, tiny) => (quick ? tiny : full);

async function runSection({ title, unit, prepare, contenders, rateOf, findings }) {
  prepare?.();
  const listed = contenders({ sized, hardware: gpu.software === false });
  for (const contender of Object.values(listed)) {
    if (contender.job.engine === "gpu" && !gpu.adapter) contender.notRun = "no WebGPU adapter: see aimh doctor";
  }
  const outcomes = await measure(listed, { repeats, rateOf });
  const judged = findings(outcomes).map((finding) => ({
    ...finding,
    met: reaches(finding, finding.must),
    aimMet: reaches(finding, finding.aim),
  }));
  return { title, unit, outcomes, findings: judged };
}

const results = {};
for (const name of command.args.length > 0 ? command.args : Object.keys(sections)) {
  console.error(name);
  results[name] = await runSection(sections[name]);
  console.log(`\n${sectionReport(results[name])}`);
  if (Object.values(results[name].outcomes).some(({ faults }) => faults.length > 0)) process.exitCode = 1;
  if (json) writeFileSync(json, `${JSON.stringify({ machine, sections: results }, null, 2)}\n`);
}
