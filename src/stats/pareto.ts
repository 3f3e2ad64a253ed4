// The diagnostic of Vehtari, Simpson, Gelman, Yao and Gabry (2024), "Pareto smoothed importance sampling".

/** No shape is fitted to fewer values. */
const SHORTEST_TAIL = 5;
/** Log weights closer than this are equal but for rounding. */
const NO_SPREAD = 1e-9;

/**
 * The shape k̂ of a generalised Pareto distribution fitted to the largest weights. Above 0.7, estimates from them are
 * unreliable. It is -Infinity for a flat tail, and Infinity where too few weights are above zero to judge.
 */
export function paretoShape(logWeights: Float64Array): number {
  return paretoShapeOfTail(logWeights.toSorted().reverse(), logWeights.length);
}

/** How many of the largest log weights `paretoShapeOfTail` reads: the tail itself, and the threshold just below it. */
export function paretoTailLength(total: number): number {
  return Math.min(total, Math.ceil(Math.min(total / 5, 3 * Math.sqrt(total))) + 1);
}

/** `paretoShape` from the `paretoTailLength(total)` largest of `total` log weights. Any further ones are ignored. */
export function paretoShapeOfTail(largestDescending: Float64Array, total: number): number {
  const kept = largestDescending.subarray(0, paretoTailLength(total));
  if (kept.some(Number.isNaN)) return NaN;
  const largest = kept[0];
  const threshold = kept[kept.length - 1];
  let tail = kept.subarray(0, -1);
  if (tail.length < SHORTEST_TAIL || !Number.isFinite(largest)) return Infinity;
  if (largest - tail[tail.length - 1] < NO_SPREAD) return -Infinity;

  // The fit divides by the lower quartile of the excesses, so it cannot take many ties with the threshold.
  if (lowerQuartile(tail) === threshold) {
    tail = tail.subarray(0, tail.indexOf(threshold));
    if (tail.length < SHORTEST_TAIL) return largest - threshold < Math.LN2 ? -Infinity : Infinity;
    if (largest - tail[tail.length - 1] < NO_SPREAD) return -Infinity;
  }
  const shape = fitShape(tail.map((logWeight) => Math.exp(logWeight - largest) - Math.exp(threshold - largest)));
  // The fit fails when most of the tail underflows beside its largest weight.
  if (Number.isNaN(shape)) return Infinity;
  // A weak prior, worth ten values, pulls the shape toward 0.5.
  return (shape * tail.length + 0.5 * 10) / (tail.length + 10);
}

function lowerQuartile(descending: Float64Array): number {
  return descending[descending.length - Math.floor(descending.length / 4 + 0.5)];
}

/** Zhang and Stephens (2009): the posterior mean of θ = −shape/scale on a grid, under the profile likelihood. */
function fitShape(descending: Float64Array): number {
  const count = descending.length;
  const shapeAt = (theta: number): number => {
    let sum = 0;
    for (let i = 0; i < count; i++) sum += Math.log1p(-theta * descending[i]);
    return sum / count;
  };
  const gridSize = 30 + Math.floor(Math.sqrt(count));
  const grid = Array.from(
    { length: gridSize },
    (_, i) => 1 / descending[0] + (1 - Math.sqrt(gridSize / (i + 0.5))) / (3 * lowerQuartile(descending)),
  );
  const logLikelihoods = grid.map((theta) => {
    const shape = shapeAt(theta);
    // θ = 0 is the exponential distribution, whose rate is the limit of −θ/shape.
    const rate = theta === 0 ? count / descending.reduce((sum, excess) => sum + excess) : -theta / shape;
    return count * (Math.log(rate) - shape - 1);
  });
  const best = Math.max(...logLikelihoods);
  let totalWeight = 0;
  let weightedTheta = 0;
  for (let i = 0; i < gridSize; i++) {
    const weight = Math.exp(logLikelihoods[i] - best);
    totalWeight += weight;
    weightedTheta += weight * grid[i];
  }
  return shapeAt(weightedTheta / totalWeight);
}
