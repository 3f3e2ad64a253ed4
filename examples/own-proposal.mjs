// A proposal of your own for both engines, put to the test of Theorem 1: node examples/own-proposal.mjs [cpu|gpu]
import { checkInvariance } from "aimh";

/**
 * Half uniform on (0, 1), half a narrow normal around the best history point so far.
 * Memory holds whether there is such a point, where it is, and its log density.
 * @type {import("aimh").CustomProposal}
 */
const aroundTheBest = {
  name: "around-the-best",
  memory: 3,
  draw(point, random, { memory: [known, best] }) {
    point[0] = known && random.uniform() < 0.5 ? best + 0.002 * random.normal() : random.uniform();
  },
  logDensity([x], { memory: [known, best] }) {
    const normal = Math.exp(-0.5 * ((x - best) / 0.002) ** 2) / (0.002 * Math.sqrt(2 * Math.PI));
    return known ? Math.log(0.5 + 0.5 * normal) : 0;
  },
  learn([x], logDensity, { memory }) {
    if (logDensity > (memory[0] ? memory[2] : -Infinity)) memory.set([1, x, logDensity]);
  },
  wgsl: `
    fn proposal_draw(uniforms: vec3f) -> Point {
      if (recall(0u) > 0.0 && uniforms.z < 0.5) {
        return Point(recall(1u) + 0.002 * normal_point(uniforms.xy)[0]);
      }
      return Point(uniforms.x);
    }

    fn proposal_log_density(point: Point) -> f32 {
      let offset = (point[0] - recall(1u)) / 0.002;
      let normal = exp(-0.5 * offset * offset) / (0.002 * sqrt(2.0 * PI));
      return select(0.0, log(0.5 + 0.5 * normal), recall(0u) > 0.0);
    }

    fn proposal_learn(point: Point, log_density: f32) {
      if (log_density > select(IMPOSSIBLE, recall(2u), recall(0u) > 0.0)) {
        remember(0u, 1.0);
        remember(1u, point[0]);
        remember(2u, log_density);
      }
    }`,
};

const { passed, message, experiment } = await checkInvariance("spikes", {
  sampler: aroundTheBest,
  engine: process.argv[2],
  chains: 5000,
  seed: "example",
});
console.log(`${experiment.engine.kind}: ${message}`);
process.exitCode = passed ? 0 : 1;
