import { newVector } from "../math/linear-algebra.js";
import type { Layout } from "../model/layout.js";
import type { Points } from "./domain.js";
import { Floor } from "./floor.js";

/** `maxEvaluations` would be passed. */
export class BudgetSpent extends Error {}

/** Asks for the gradient at a point too, which is written into `gradient`. */
export interface GradientRequest {
  point: Float64Array;
  gradient: Float64Array;
}

type Request = Float64Array | GradientRequest;

/** Work that yields the points it needs and is resumed with their log densities, so that many can share a batch. */
export type Task<Result> = Generator<Request[], Result, Float64Array>;

export interface DensitySource {
  evaluate(states: Float64Array): Promise<{ logDensities: Float64Array }>;
  gradients?(states: Float64Array): Promise<{ logDensities: Float64Array; gradients: Float64Array }>;
}

/** Evaluates a model for the warm-up, and keeps the count. A value with its gradient counts as one. */
export class Evaluator {
  used = 0;
  readonly dimension: number;
  readonly floor: Floor;

  constructor(
    private readonly source: DensitySource,
    layout: Layout,
    readonly limit = Infinity,
    private readonly onBatch?: () => void,
  ) {
    this.dimension = layout.dimension;
    this.floor = new Floor(layout);
  }

  /** NaN and a floor come back as -Infinity. */
  async evaluate(states: Float64Array): Promise<Points> {
    this.checkBudget(states);
    return this.counted({ states, logDensities: (await this.source.evaluate(states)).logDensities });
  }

  async gradients(states: Float64Array): Promise<Points & { gradients: Float64Array }> {
    this.checkBudget(states);
    const { logDensities, gradients } = await (this.source as Required<DensitySource>).gradients(states);
    return this.counted({ states, logDensities, gradients });
  }

  async run<Result>(task: Task<Result>): Promise<Result> {
    let step = task.next();
    while (!step.done) {
      const requests = step.value;
      const plain: Float64Array[] = [];
      const sloped: GradientRequest[] = [];
      for (let n = 0; n < requests.length; n++) {
        const request = requests[n];
        if (request instanceof Float64Array) plain.push(request);
        else sloped.push(request);
      }
      const values = plain.length > 0 ? (await this.evaluate(this.pack(plain))).logDensities : none;
      step = task.next(sloped.length > 0 ? inOrder(requests, values, await this.differentiate(sloped)) : values);
    }
    return step.value;
  }

  /** Fills in the gradients, and returns the log densities. */
  private async differentiate(requests: GradientRequest[]): Promise<Float64Array> {
    const { logDensities, gradients } = await this.gradients(this.pack(requests.map(({ point }) => point)));
    for (let n = 0, at = 0; n < requests.length; n++) {
      const { gradient } = requests[n];
      for (let i = 0; i < this.dimension; i++) gradient[i] = gradients[at++];
    }
    return logDensities;
  }

  private pack(points: Float64Array[]): Float64Array {
    const states = newVector(points.length * this.dimension);
    for (let n = 0, at = 0; n < points.length; n++) {
      const point = points[n];
      for (let i = 0; i < point.length; i++) states[at++] = point[i];
    }
    return states;
  }

  private checkBudget(states: Float64Array): void {
    if (this.used + states.length / this.dimension > this.limit) throw new BudgetSpent();
  }

  private counted<Answer extends Points>(points: Answer): Answer {
    this.used += points.states.length / this.dimension;
    this.onBatch?.();
    this.floor.apply(points);
    return points;
  }
}

const none = new Float64Array();

/** The answers to plain requests and to those for gradients, as one list in the order of the requests. */
function inOrder(requests: Request[], plain: Float64Array, sloped: Float64Array): Float64Array {
  if (plain.length === 0) return sloped;
  const answers = newVector(requests.length);
  for (let n = 0, nextPlain = 0, nextSloped = 0; n < requests.length; n++)
    answers[n] = requests[n] instanceof Float64Array ? plain[nextPlain++] : sloped[nextSloped++];
  return answers;
}

/** Several tasks in lockstep, as one. */
export function* together<Result>(tasks: Task<Result>[]): Task<Result[]> {
  const steps = tasks.map((task) => task.next());
  for (;;) {
    const requests: Request[] = [];
    let running = 0;
    for (let n = 0; n < steps.length; n++) {
      const step = steps[n];
      if (step.done) continue;
      running++;
      for (let k = 0; k < step.value.length; k++) requests.push(step.value[k]);
    }
    if (running === 0) return steps.map(({ value }) => value as Result);
    const logDensities = yield requests;
    for (let n = 0, at = 0; n < steps.length; n++) {
      const step = steps[n];
      if (step.done) continue;
      // A short copy is cheaper than a view, which moves its array off V8's heap.
      const answers = newVector(step.value.length);
      for (let k = 0; k < answers.length; k++) answers[k] = logDensities[at++];
      steps[n] = tasks[n].next(answers);
    }
  }
}
