import { type CompiledTarget, compileTarget } from "../compile/index.js";
import { GpuUnsuitableError, InputError } from "../errors.js";
import { type ModelMath, math } from "../math/index.js";
import { keyOfSeed, Random, streams } from "../math/random.js";
import { valueReader } from "../model/layout.js";
import type { PreparedModel } from "../model/prepare.js";
import { Target } from "../model/target.js";
import { show, suggestion } from "../validate.js";
import { SearchPoints } from "./search/starts.js";
import { watchData } from "./watch-data.js";

/** What a few trial evaluations and the compiler tell of a synchronous model. None of it depends on seed or clock. */
export interface Inspection {
  /** Roughly the nanoseconds of one evaluation, from counts of its work. */
  cost: number;
  /** The log densities met, which tell this model from one with other constants. */
  samples: number[];
  /** A likely cause, should the model turn out to give NaN everywhere. */
  suspicion?: string;
  /** The model as WGSL, or why it cannot be. */
  compiled: CompiledTarget | GpuUnsuitableError;
}

const mostTrials = 20;

export function hasJavaScript(model: PreparedModel): boolean {
  return model.logDensity !== undefined || model.simulate !== undefined;
}

/** Throws if the model is plainly broken: it throws, returns nothing, or reads what is not there. */
export function inspectModel(model: PreparedModel): Inspection {
  const trials = hasJavaScript(model) ? tryModel(model) : { cost: 0, samples: [] };
  let compiled: Inspection["compiled"];
  try {
    compiled = compileTarget(model);
  } catch (error) {
    if (!(error instanceof GpuUnsuitableError)) throw error;
    if (!hasJavaScript(model)) throw new InputError(error.message);
    compiled = error;
  }
  // The compiler also sees loops that touch neither data nor the math argument.
  const compiledCost = compiled instanceof Error ? 0 : compiled.operations / 2;
  return { ...trials, cost: 50 + 20 * model.layout.dimension + Math.max(trials.cost, compiledCost), compiled };
}

function tryModel(model: PreparedModel): Omit<Inspection, "compiled"> {
  let work = 0;
  let suspicion: string | undefined;
  const data = watchData(model, (path, value) => {
    work += 2;
    if (value === undefined) suspicion ??= `It reads ${path}, which does not exist; arrays count from 0.`;
    else if (typeof value === "string" || Number.isNaN(value))
      suspicion ??= `It reads ${path}, which is ${show(value)}.`;
  });
  const functions = refusingUnknown(math, "math has no function", () => {
    work += 10;
  });
  const read = valueReader(model.layout);
  const watchedRead: typeof read = (values) => refusingUnknown(read(values), "The model has no parameter");
  const target = new Target({ ...model, data }, "unconstrained", functions as ModelMath, watchedRead);
  const points = new SearchPoints(model.layout, new Random(keyOfSeed(""), streams.probe));
  const samples: number[] = [];
  let cost = 0;
  for (let trial = 0; trial < mostTrials && samples.filter(Number.isFinite).length < (cost > 1e5 ? 1 : 3); trial++) {
    work = 0;
    samples.push(target.logDensity(points.draw(1, 0)));
    cost = Math.max(cost, work);
  }
  return { cost, samples, suspicion };
}

/** A copy that throws when a name it lacks is read, and calls `onCall` whenever one of its functions is called. */
function refusingUnknown<T extends object>(known: T, complaint: string, onCall?: () => void): T {
  return new Proxy(
    { ...known },
    {
      get(copy, key) {
        const value = Reflect.get(copy, key);
        if (value === undefined && typeof key === "string" && key !== "toJSON" && key !== "then") {
          const names = Object.keys(known);
          throw new InputError(
            `${complaint} named ${show(key)}. ${suggestion(key, names)}There are: ${names.join(", ")}.`,
          );
        }
        if (!onCall || typeof value !== "function") return value;
        return (...args: unknown[]) => {
          onCall();
          return Reflect.apply(value, undefined, args);
        };
      },
    },
  );
}
