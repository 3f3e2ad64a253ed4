import { generated, judge } from "../problems/generated.js";
import { libraryOf } from "./build.js";

/** A run with default settings, by this build or by the release. `setup` is the time that loading the library takes. */
export default async function run({ index, released }) {
  const posterior = generated("easy", index);
  const began = performance.now();
  const { sample } = await libraryOf(released);
  const setup = (performance.now() - began) / 1000;
  const result = await sample(posterior.model, { seed: "easy" });
  const seconds = (performance.now() - began) / 1000;
  const faults = result.converged ? judge(result, { ...posterior, modes: [] }).faults : result.warnings;
  return { work: 1, seconds, setup, evaluations: result.evaluations, faults };
}
