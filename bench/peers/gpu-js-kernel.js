// Example 2's independent sampler for gpu.js, in Node or a browser: one thread runs one chain from start to end.

function logWeight(x, y) {
  let least = 1e30;
  for (let mode = 0; mode < this.constants.modes; mode++) {
    const dx = x - this.constants.xs[mode];
    const dy = y - this.constants.ys[mode];
    least = Math.min(least, dx * dx + dy * dy);
  }
  let sum = 0;
  for (let mode = 0; mode < this.constants.modes; mode++) {
    const dx = x - this.constants.xs[mode];
    const dy = y - this.constants.ys[mode];
    sum += Math.exp((least - dx * dx - dy * dy) * this.constants.curvature);
  }
  return Math.log(sum) - least * this.constants.curvature + 0.5 * (x * x + y * y);
}

function chain(iterations) {
  let x = 0;
  let y = 0;
  let weight = -1e30;
  // The first proposal is always taken: it is the start.
  let accepted = -1;
  for (let i = 0; i <= iterations; i++) {
    const radius = Math.sqrt(-2 * Math.log(1 - Math.random()));
    const angle = 2 * Math.PI * Math.random();
    const newX = radius * Math.cos(angle);
    const newY = radius * Math.sin(angle);
    const newWeight = logWeight(newX, newY);
    if (Math.log(1 - Math.random()) < newWeight - weight) {
      x = newX;
      y = newY;
      weight = newWeight;
      accepted += 1;
    }
  }
  return [x, y, accepted];
}

export async function runGpuJs(GPU, { mode, asyncMode = false, chains, iterations }, { means, sd }) {
  const began = performance.now();
  const gpu = new GPU({ mode });
  const kernel = gpu.createKernel(chain, {
    output: [chains],
    functions: [logWeight],
    constants: {
      modes: means.length,
      xs: means.map(([x]) => x),
      ys: means.map(([, y]) => y),
      curvature: 0.5 / sd ** 2,
    },
    loopMaxIterations: iterations + 1,
    precision: "single",
    asyncMode,
  });
  // The first call compiles the kernel and starts any workers.
  await kernel(1);
  const ready = performance.now();
  const rows = await kernel(iterations);
  const seconds = (performance.now() - ready) / 1000;
  const { fallbackReason } = kernel.kernel;
  await gpu.destroy();
  if (fallbackReason) throw new Error(`gpu.js left its ${mode} back end: ${fallbackReason}`);
  return { seconds, setup: (ready - began) / 1000, rows: Array.from(rows, (row) => Array.from(row)) };
}
