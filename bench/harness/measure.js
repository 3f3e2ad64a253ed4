import { fork } from "node:child_process";
import { once } from "node:events";

const mostMinutes = 10;

/** Runs contenders/PROGRAM.js in a process of its own. */
export async function runOnce(program, job = {}) {
  const child = fork(new URL("child.js", import.meta.url), [program, JSON.stringify(job)], {
    stdio: ["ignore", 2, 2, "ipc"],
    timeout: mostMinutes * 60_000,
  });
  let result;
  child.on("message", (message) => {
    result = message;
  });
  const [status, signal] = await once(child, "close");
  return result ?? { faults: [`it ended with ${signal ?? `status ${status}`} and no result`] };
}

/** NaN if a value is missing, since the rest could then not be sorted. */
export function median(values) {
  if (values.some((value) => Number.isNaN(value ?? Number.NaN))) return Number.NaN;
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** A contender that was wrong even once has no figures. */
function outcomeOf(contender, runs, rateOf) {
  const faults = runs.flatMap((run) => run.faults ?? []);
  const { notRun, adapter, software } = runs[0];
  const counted = notRun || faults.length > 0 ? [] : runs.map((run) => ({ ...run, rate: rateOf(run) }));
  const fields = Object.keys(counted[0] ?? {}).filter((field) => typeof counted[0][field] === "number");
  const medians = Object.fromEntries(fields.map((field) => [field, median(counted.map((run) => run[field]))]));
  return { ...contender, notRun, faults, adapter, software, ...medians, runs: counted };
}

/** Repeats are interleaved, so that a busy spell of the machine falls on all contenders alike. */
export async function measure(contenders, { repeats, rateOf = ({ work, seconds }) => work / seconds }) {
  const entries = Object.entries(contenders).map(([id, contender]) => ({ id, contender, runs: [] }));
  for (let repeat = 1; repeat <= repeats; repeat++) {
    for (const { contender, runs } of entries) {
      if (runs.some((run) => run.notRun || run.faults.length > 0)) continue;
      const began = performance.now();
      runs.push(contender.notRun ? { notRun: contender.notRun } : await runOnce(contender.program, contender.job));
      console.error(`  ${repeat}/${repeats} ${contender.label}: ${((performance.now() - began) / 1000).toFixed(1)} s`);
    }
  }
  return Object.fromEntries(entries.map(({ id, contender, runs }) => [id, outcomeOf(contender, runs, rateOf)]));
}
