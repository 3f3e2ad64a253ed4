// Example 2 with the mode list (q3) as one would write it without a library: one thread, plain objects, Math.random.
import { model, options } from "../problems/example-2.js";

const { means, sd } = model.data;
const { modeScale, spacing, active, capacity } = options["mode-list"];
const baseShare = 1 / 3;
/** The log of a term too small to change a float64 sum, and so not worth an exp. */
const negligible = -40;

export function normalPair() {
  const radius = Math.sqrt(-2 * Math.log(1 - Math.random()));
  const angle = 2 * Math.PI * Math.random();
  return [radius * Math.cos(angle), radius * Math.sin(angle)];
}

const terms = new Float64Array(means.length);

export function logTarget(x, y) {
  let top = -Infinity;
  for (let i = 0; i < means.length; i++) {
    const dx = x - means[i][0];
    const dy = y - means[i][1];
    terms[i] = -(dx * dx + dy * dy) / (2 * sd * sd);
    if (terms[i] > top) top = terms[i];
  }
  let sum = 0;
  for (let i = 0; i < means.length; i++) if (terms[i] - top > negligible) sum += Math.exp(terms[i] - top);
  return top + Math.log(sum / (means.length * 2 * Math.PI * sd * sd));
}

function pointAt(x, y) {
  const logF = logTarget(x, y);
  return { x, y, logF, logRatio: logF + (x * x + y * y) / 2 };
}

function squaredDistance(a, b) {
  const dx = a.x - b.x;
  const dy = a.y - b.y;
  return dx * dx + dy * dy;
}

class ModeList {
  modes = [];
  weights = [];

  draw() {
    const [dx, dy] = normalPair();
    if (this.modes.length === 0 || Math.random() < baseShare) return pointAt(dx, dy);
    let left = Math.random();
    let i = 0;
    while (i < this.weights.length - 1 && left > this.weights[i]) left -= this.weights[i++];
    return pointAt(this.modes[i].x + modeScale * dx, this.modes[i].y + modeScale * dy);
  }

  /** Up to a factor that cancels in the acceptance ratio. */
  density(point) {
    const logBase = -(point.x * point.x + point.y * point.y) / 2;
    let nearModes = 0;
    for (let i = 0; i < this.weights.length; i++) {
      const term = -squaredDistance(point, this.modes[i]) / (2 * modeScale * modeScale);
      if (term - logBase > negligible) nearModes += this.weights[i] * Math.exp(term);
    }
    return baseShare * Math.exp(logBase) + ((1 - baseShare) * nearModes) / (modeScale * modeScale);
  }

  /** Says whether the list changed. */
  learn(point) {
    const { modes } = this;
    if (modes.length === capacity && point.logRatio <= modes[capacity - 1].logRatio) return false;
    let place = 0;
    for (; place < modes.length && modes[place].logRatio >= point.logRatio; place++) {
      if (squaredDistance(point, modes[place]) < spacing * spacing) return false;
    }
    const worse = modes.slice(place).filter((mode) => squaredDistance(point, mode) >= (spacing / 2) ** 2);
    this.modes = [...modes.slice(0, place), point, ...worse].slice(0, capacity);
    this.reweigh();
    return true;
  }

  reweigh() {
    const logs = this.modes.slice(0, active).map((mode) => mode.logF);
    const top = Math.max(...logs);
    const heights = logs.map((log) => Math.exp(log - top));
    const floor = 1 / (5 * active);
    const scale = (1 - floor * logs.length) / heights.reduce((sum, height) => sum + height, 0);
    this.weights = heights.map((height) => floor + scale * height);
  }
}

export function runChain(iterations) {
  const list = new ModeList();
  let state = pointAt(...normalPair());
  let stateDensity = list.density(state);
  let accepted = 0;
  for (let i = 0; i < iterations; i++) {
    const proposal = list.draw();
    const proposalDensity = list.density(proposal);
    let leftBehind = proposal;
    if (Math.random() < (Math.exp(proposal.logF - state.logF) * stateDensity) / proposalDensity) {
      leftBehind = state;
      state = proposal;
      stateDensity = proposalDensity;
      accepted++;
    }
    if (list.learn(leftBehind)) stateDensity = list.density(state);
  }
  return [state.x, state.y, accepted];
}
