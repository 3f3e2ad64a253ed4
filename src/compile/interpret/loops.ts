// Chooses how to compile a loop: unrolled if it is short, else rolled, else unrolled at any length that fits.
import { Refusal } from "../error.js";
import { add, less, not, one } from "../graph/build.js";
import { clock, isConstant, type Node, no, yes } from "../graph/node.js";
import { literal, numeric } from "../graph/numbers.js";
import type { Machine, Target } from "./machine.js";
import { type LoopPlan, roll } from "./roll.js";
import { toNumber } from "./values.js";

/** Limits on the iterations that emit code, and on the code that they emit. Those that fold away are free. */
interface Budget {
  iterations: number;
  work: number;
  /** Whether to go on when the loop's test is not known until run time. */
  unknownTests: boolean;
}

const usualBudget: Budget = { iterations: 64, work: 2500, unknownTests: false };
const longShader = 8000;
const tightBudget: Budget = { ...usualBudget, work: 200 };
const lastResort: Budget = { iterations: 5000, work: Infinity, unknownTests: true };
const mostUnknownTests = 256;

/** `rolled` replaces the usual way of compiling a loop that is too long to unroll. */
export function runLoop(machine: Machine, plan: LoopPlan, rolled = (): void => roll(machine, plan)): void {
  const restore = machine.checkpoint();
  const { place } = machine;
  if (unroll(machine, plan, machine.work > longShader ? tightBudget : usualBudget)) return;
  restore(true);
  const obstacle = attempt(rolled);
  if (!obstacle) return;
  obstacle.place ??= place;
  restore(true);
  let unrolled = false;
  attempt(() => {
    unrolled = unroll(machine, plan, lastResort);
  });
  if (!unrolled) throw obstacle;
}

function attempt(body: () => void): Refusal | undefined {
  try {
    body();
    return undefined;
  } catch (error) {
    if (error instanceof Refusal && !error.final) return error;
    throw error;
  }
}

function unroll(machine: Machine, plan: LoopPlan, budget: Budget): boolean {
  const initialWork = clock.work;
  let fits = true;
  machine.catching(plan.exit, () => {
    let iterations = 0;
    let unknownTests = 0;
    for (let first = true; machine.alive; first = false) {
      machine.spend(4);
      const holds = first && plan.bodyFirst ? yes : plan.test();
      if (holds === no) return;
      if (!isConstant(holds)) unknownTests++;
      const tooLong = iterations >= budget.iterations || clock.work - initialWork > budget.work;
      if (tooLong || unknownTests > (budget.unknownTests ? mostUnknownTests : 0)) {
        fits = false;
        return;
      }
      const { work } = clock;
      const jumps = machine.jumps.length;
      machine.branch(not(holds), () => machine.jump(plan.exit));
      plan.body();
      if (machine.alive) plan.update?.();
      if (clock.work > work || machine.jumps.length > jumps) iterations++;
    }
  });
  return fits;
}

/** Visits the indices from 0 up to a length. `visit` may jump to the target that it is given, to stop early. */
export function countUp(
  machine: Machine,
  length: () => Node,
  visit: (index: Node, exit: Target) => void,
  rolled?: () => void,
): void {
  machine.withVariable(literal(0), (get, set) => {
    const index = (): Node => toNumber(get()).value;
    const exit = {};
    const plan: LoopPlan = {
      exit,
      test: () => less(index(), length()),
      body: () => visit(index(), exit),
      update: () => set(numeric(add(index(), one))),
    };
    runLoop(machine, plan, rolled);
  });
}
