// A discrete state, on the CPU: node examples/discrete.mjs
import { experiment } from "aimh";

const counts = [4, 5, 4, 1, 0, 4, 3, 4, 0, 6, 3, 1, 2, 0, 1, 1, 0, 0, 1, 0]; // made up
const days = [...counts.keys()];

// On which day did the rate fall from 3 to 1?
const logDensity = ({ day }) => counts.reduce((sum, count, i) => sum + (i < day ? count * Math.log(3) - 3 : -1), 0);
const weights = days.map((day) => Math.exp(logDensity({ day })));
const total = weights.reduce((sum, weight) => sum + weight);

const model = {
  parameters: { day: { lower: 0, upper: counts.length - 1 } },
  logDensity,
  regions: { probabilities: weights.map((weight) => weight / total), indexOf: ({ day }) => day },
};

/**
 * Proposes each day that the history holds by its density, and every day a little.
 * Memory holds the density of each day that has been seen.
 * @type {import("aimh").CustomProposal}
 */
const table = {
  name: "table",
  memory: days.length,
  draw(point, random, { memory }) {
    let day = 0;
    for (let left = random.uniform() - chanceOf(0, memory); left > 0 && day < days.length - 1; ) {
      left -= chanceOf(++day, memory);
    }
    point[0] = day;
  },
  logDensity: ([day], { memory }) => Math.log(chanceOf(day, memory)),
  learn([day], logDensity, { memory }) {
    memory[day] = Math.exp(logDensity);
  },
};

function chanceOf(day, memory) {
  const seen = memory.reduce((sum, density) => sum + density);
  return seen > 0 ? 0.3 / days.length + (0.7 * memory[day]) / seen : 1 / days.length;
}

const { points, noiseFloor } = await experiment(model, {
  sampler: table,
  chains: 2000,
  iterations: 100,
  batch: 20,
  seed: "example",
});
for (const { iteration, distance } of points) console.log(`iteration ${iteration}: distance ${distance.toFixed(3)}`);
console.log(`noise floor ${noiseFloor.toFixed(3)}`);
