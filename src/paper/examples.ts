import { cauchy } from "./cauchy.js";
import { inverse } from "./inverse.js";
import { spikes } from "./spikes.js";
import { thirteenModes } from "./thirteen-modes.js";

/** In the paper's order. */
export const examples = { spikes, "thirteen-modes": thirteenModes, cauchy, inverse };

export type ExampleName = keyof typeof examples;
export const exampleNames = Object.keys(examples) as ExampleName[];
