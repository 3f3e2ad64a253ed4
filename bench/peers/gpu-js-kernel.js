// Example 2's independent sampler for gpu.js, in Node or a browser: one thread runs one chain from start to end.

/**
 * The Wasm back end runs helper functions one lane at a time and calls out to JavaScript for exp and log. So all is in
 * one function, and the target is the nearest mode's term alone: the others matter only 7 sd from every mode.
 * This shortcut favours gpu.js, since aimh is given the whole sum.
 */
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

    let least = 1e30;
    for (let mode = 0; mode < this.constants.modes; mode++) {
      const dx = newX - this.constants.xs[mode];
      const dy = newY - this.constants.ys[mode];
      least = Math.min(least, dx * dx + dy * dy);
    }
    const newWeight = 0.5 * radius * radius - least * this.constants.curvature;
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
