import { Part } from "../../dist/engines/gpu/part.js";
import { createEnsemble } from "../../dist/node/index.js";
import { engineFigures, referenceFaults } from "../problems/example-2.js";

let readbackTime = 0;
const { readBatch } = Part.prototype;
Part.prototype.readBatch = async function (...args) {
  const began = performance.now();
  const batch = await readBatch.apply(this, args);
  readbackTime += performance.now() - began;
  return batch;
};

/** Steps an ensemble by hand, so that its histograms and readback can be timed directly. */
export default async function run({ iterations, batch, ...options }) {
  const began = performance.now();
  const ensemble = await createEnsemble("thirteen-modes", options);
  const ready = performance.now();
  let histogramTime = 0;
  let counts;
  while (ensemble.iteration < iterations) {
    await ensemble.step(batch);
    const stepped = performance.now();
    counts = ensemble.histogram().counts;
    histogramTime += performance.now() - stepped;
  }
  const time = performance.now() - ready;
  const { iteration, acceptance, chains, engine } = ensemble;
  ensemble.dispose();
  return {
    work: chains * iteration,
    seconds: time / 1000,
    setup: (ready - began) / 1000,
    histogramShare: (histogramTime + readbackTime) / time,
    ...engineFigures(engine),
    faults: referenceFaults(options.sampler, { iteration, counts, acceptance }),
  };
}
