// One run of one contender, alone in this process so that the peak memory is its own.
// A contender gives { work, seconds, faults }, and may add { setup, adapter, software, memory } and figures of its own.
import { NotRun } from "./not-run.js";

async function attempt(program, job) {
  try {
    const { default: run } = await import(`../contenders/${program}.js`);
    const result = await run(job);
    return { memory: 1024 * process.resourceUsage().maxRSS, ...result };
  } catch (error) {
    return error instanceof NotRun ? { notRun: error.message } : { faults: [`it failed: ${error.stack}`] };
  }
}

process.send(await attempt(process.argv[2], JSON.parse(process.argv[3])), () => process.exit());
