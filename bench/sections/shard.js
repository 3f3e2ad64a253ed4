import { stepper } from "./entries.js";

export const shard = {
  title: "The cost of one shard of eight: Example 2, q3",
  unit: "steps/s",
  contenders({ sized }) {
    const job = { shards: 8, chains: sized(2500, 1000), iterations: sized(3000, 100) };
    return {
      gpu: stepper("GPU engine", "shard", { ...job, engine: "gpu" }, "cpu"),
      cpu: stepper("CPU engine", "shard", { ...job, engine: "cpu" }, "cpu"),
    };
  },
  findings: (outcomes) =>
    Object.values(outcomes).flatMap(({ label, startUp, setup, sampling, bytes }) => [
      { label: `${label}: start-up and exit`, value: startUp, format: "seconds" },
      { label: `${label}: set-up`, value: setup, format: "seconds" },
      { label: `${label}: sampling`, value: sampling, format: "seconds" },
      { label: `${label}: bytes of JSON`, value: bytes, format: "count" },
    ]),
};
