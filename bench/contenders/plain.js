import { runChain } from "../peers/plain.js";
import { peerFaults } from "../problems/example-2.js";

export default function run({ chains, iterations }) {
  const began = performance.now();
  const rows = Array.from({ length: chains }, () => runChain(iterations));
  const seconds = (performance.now() - began) / 1000;
  return {
    work: chains * iterations,
    seconds,
    adapter: "CPU, 1 thread",
    faults: peerFaults("mode-list", iterations, rows),
  };
}
