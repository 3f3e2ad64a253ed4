import type { Gpu } from "./adapter.js";
import { workgroupSize } from "./kernels.js";

/** Well inside the 2 s after which Windows resets a GPU. */
const targetMilliseconds = 100;
/** llvmpipe ends all loops at 65,535 iterations in one invocation. */
const loopAllowance = 60_000;
const mostThreads = 65_535 * workgroupSize;

/** Sizes dispatches: first from a guess at the work, then from the clock. Results do not depend on it. */
export class Pace {
  /** Steps of single chains that fit in one dispatch. */
  private budget: number;
  private mostSteps: number;
  /** Threads that keep the adapter busy. */
  private readonly width: number;

  constructor(
    { name, software }: Pick<Gpu, "name" | "software">,
    { operations, loopIterations }: { operations: number; loopIterations: number },
  ) {
    this.width = software ? 8 * workgroupSize : 512 * workgroupSize;
    this.budget = 1e9 / (operations + 100);
    this.mostSteps = /llvmpipe/i.test(name) ? Math.max(1, Math.floor(loopAllowance / (loopIterations + 1))) : 20_000;
  }

  /** Many steps of few chains are best, since each dispatch loads and saves every chain that it touches. */
  stepsFor(wanted: number, chains: number): number {
    // Fewer threads than the adapter's width finish no sooner.
    const affordable = Math.floor(this.budget / Math.max(Math.min(chains, this.width), this.width / 8));
    const most = Math.max(1, Math.min(this.mostSteps, affordable));
    return Math.ceil(wanted / Math.ceil(wanted / most));
  }

  threadsFor(steps: number, wanted: number): number {
    const groups = Math.max(1, Math.ceil(this.budget / steps / workgroupSize));
    return Math.min(wanted, mostThreads, groups * workgroupSize);
  }

  record(steps: number, threads: number, milliseconds: number): void {
    const work = steps * Math.max(threads, this.width / 8);
    const fitting = (work * targetMilliseconds) / Math.max(milliseconds, 0.1);
    // A small dispatch is mostly overhead, so it says nothing against the budget unless it was slow.
    if (milliseconds > targetMilliseconds) this.budget = Math.max(fitting, this.budget / 4);
    else this.budget = Math.max(this.budget, Math.min(fitting, 8 * work));
  }

  /** After a kernel was cut short. Returns false if dispatches cannot get shorter. */
  shorten(lastSteps: number): boolean {
    if (lastSteps <= 1) return false;
    this.mostSteps = Math.max(1, Math.floor(lastSteps / 4));
    return true;
  }
}
