// Random posteriors with known answers. Each has `model`, `moments` ([mean, sd] by name), `logZ` and, where its modes
// are far apart, `modes` ([mass, where] each, `where` being its centre).
import { math } from "../../dist/math/index.js";
import { keyOfSeed, Random } from "../../dist/math/random.js";
import { lgamma, logSumExp } from "../../dist/math/special.js";

class Dice extends Random {
  between = (from, to) => from + (to - from) * this.uniform();
  ratio = (from, to) => from * (to / from) ** this.uniform();
  whole = (from, to) => from + this.below(to - from + 1);
  pick = (choices) => choices[this.below(choices.length)];
}

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const total = (values) => values.reduce((a, b) => a + b, 0);

export const normalMixture = {
  logDensity({ x }, { logWeights, centers, sds }, { normalLpdf, logSumExp }) {
    let sum = -Infinity;
    for (let k = 0; k < sds.length; k++) {
      let term = logWeights[k];
      for (let i = 0; i < x.length; i++) term += normalLpdf(x[i], centers[k][i], sds[k]);
      sum = logSumExp(sum, term);
    }
    return sum;
  },
};

export function mixtureOf(parameter, weights, centers, sds) {
  const moments = times(parameter.size, (i) => {
    const mean = total(weights.map((weight, k) => weight * centers[k][i]));
    return [
      `x[${i}]`,
      [mean, Math.sqrt(total(weights.map((weight, k) => weight * (sds[k] ** 2 + (centers[k][i] - mean) ** 2))))],
    ];
  });
  return {
    model: {
      ...normalMixture,
      parameters: { x: parameter },
      data: { logWeights: weights.map(Math.log), centers, sds },
    },
    moments: Object.fromEntries(moments),
    logZ: 0,
    modes: weights.map((weight, k) => [weight, centers[k]]),
  };
}

/** The least share of the box ±10 in which one part outweighs all the others. */
export function leastBasin(weights, centers, sds, random, points = 20_000) {
  const wins = weights.map(() => 0);
  for (let n = 0; n < points; n++) {
    const x = centers[0].map(() => 20 * random.uniform() - 10);
    const terms = weights.map(
      (weight, k) =>
        Math.log(weight) - total(x.map((value, i) => 0.5 * ((value - centers[k][i]) / sds[k]) ** 2 + Math.log(sds[k]))),
    );
    wins[terms.indexOf(Math.max(...terms))]++;
  }
  return Math.min(...wins) / points;
}

/** No search can find a basin that none of its points falls in, so the least is held to these shares of the box. */
export const leastBasins = { cheap: 0.001, expensive: 0.05 };

/** Two to four parts, down to a twentieth of the widest's sd and 2% of the mass; or two, hundreds of sds apart. */
function mixture(dice, expensive) {
  const size = dice.whole(1, expensive ? 3 : 6);
  if (!expensive && dice.uniform() < 0.2) {
    const [weight, far] = [dice.ratio(0.05, 0.5), dice.ratio(30, 3000)];
    const centers = [
      times(size, () => dice.normal()),
      times(size, () => far * dice.pick([-1, 1]) * dice.between(0.5, 1)),
    ];
    return mixtureOf({ size }, [1 - weight, weight], centers, [1, dice.ratio(0.7, 2)]);
  }
  for (;;) {
    const raw = times(dice.whole(2, 4), () => dice.ratio(0.02, 1));
    const weights = raw.map((weight) => weight / total(raw));
    const sds = raw.map(() => dice.ratio(0.04, 0.8));
    const centers = raw.map(() => times(size, () => dice.between(-6, 6)));
    const apart = centers.every((a, k) =>
      centers.slice(0, k).every((b, j) => Math.hypot(...a.map((value, i) => value - b[i])) > 5 * (sds[k] + sds[j])),
    );
    if (
      !apart ||
      Math.min(...weights) < 0.02 ||
      leastBasin(weights, centers, sds, dice, 5000) < leastBasins[expensive ? "expensive" : "cheap"]
    )
      continue;
    return mixtureOf({ size, ...dice.pick([{ search: [-10, 10] }, { lower: -10, upper: 10 }]) }, weights, centers, sds);
  }
}

/** u is normal and v is near bend × u². They are turned and scaled, and may have normal companions. */
function banana(dice, expensive) {
  const [bend, width, angle, scale] = [
    dice.ratio(0.2, 2.5),
    dice.ratio(0.15, 1),
    dice.between(0, Math.PI),
    dice.ratio(0.1, 10),
  ];
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const variance = 2 * bend ** 2 + width ** 2;
  return {
    model: {
      parameters: { x: { size: dice.whole(2, expensive ? 3 : 5) } },
      data: { bend, width, cos, sin, scale },
      logDensity({ x }, { bend, width, cos, sin, scale }, { normalLpdf }) {
        const u = (cos * x[0] + sin * x[1]) / scale;
        const v = (cos * x[1] - sin * x[0]) / scale;
        let sum = normalLpdf(u, 0, 1) + normalLpdf(v, bend * u * u, width);
        for (let i = 2; i < x.length; i++) sum += normalLpdf(x[i], u, 1);
        return sum;
      },
    },
    moments: {
      "x[0]": [-scale * sin * bend, scale * Math.sqrt(cos ** 2 + sin ** 2 * variance)],
      "x[1]": [scale * cos * bend, scale * Math.sqrt(sin ** 2 + cos ** 2 * variance)],
    },
    logZ: 2 * Math.log(scale),
  };
}

const amplitudeSd = 10;

/** A sinusoid at random times. Its two amplitudes integrate out exactly, which leaves a quadrature over the frequency. */
function period(dice, expensive) {
  const span = expensive ? dice.ratio(50, 400) : dice.ratio(200, 3000);
  const [lower, upper] = [dice.ratio(0.5, 2), dice.ratio(50, 1000)];
  const [truth, amplitude, phase, start] = [
    dice.ratio(1.2 * lower, span / 4),
    dice.between(4, 8),
    dice.between(0, 7),
    dice.pick([0, -span / 2]),
  ];
  const t = times(dice.whole(28, 45), () => start + span * dice.uniform());
  const v = t.map(
    (time) => amplitude * Math.cos((2 * Math.PI * time) / Math.min(truth, upper / 2) + phase) + 2 * dice.normal(),
  );
  return periodFit(t, v, lower, upper);
}

export function periodFit(t, v, lower, upper) {
  const at = (frequency) => {
    let [cc, cs, ss, cv, sv] = [amplitudeSd ** -2, 0, amplitudeSd ** -2, 0, 0];
    for (let i = 0; i < t.length; i++) {
      const [c, s] = [Math.cos(2 * Math.PI * frequency * t[i]) / 2, Math.sin(2 * Math.PI * frequency * t[i]) / 2];
      cc += c * c;
      cs += c * s;
      ss += s * s;
      cv += (c * v[i]) / 2;
      sv += (s * v[i]) / 2;
    }
    const determinant = cc * ss - cs * cs;
    const [a, b] = [(ss * cv - cs * sv) / determinant, (cc * sv - cs * cv) / determinant];
    return {
      a,
      square: a * a + ss / determinant,
      logMass: (a * cv + b * sv) / 2 - Math.log(frequency * Math.sqrt(determinant)),
    };
  };
  const [range, refinement] = [1 / lower - 1 / upper, 24];
  const cells = Math.ceil(8 * range * (Math.max(...t) - Math.min(...t)));
  const coarse = times(cells, (n) => at(1 / upper + (range * (n + 0.5)) / cells).logMass);
  const top = coarse.reduce((a, b) => Math.max(a, b));
  const fine = coarse.flatMap((logMass, n) =>
    logMass > top - 30 ? times(refinement, (k) => at(1 / upper + (range * (n + (k + 0.5) / refinement)) / cells)) : [],
  );
  const logSum = logSumExp(fine.map(({ logMass }) => logMass));
  const [mean, square] = ["a", "square"].map((key) =>
    total(fine.map((point) => point[key] * Math.exp(point.logMass - logSum))),
  );
  const constant =
    -total(v.map((value) => value ** 2 / 8 + Math.log(2 * Math.sqrt(2 * Math.PI)))) - 2 * Math.log(amplitudeSd);
  return {
    model: {
      parameters: { period: { lower, upper }, a: {}, b: {} },
      data: { t, v, amplitudeSd },
      logDensity({ period, a, b }, { t, v, amplitudeSd }, { normalLpdf }) {
        let sum = normalLpdf(a, 0, amplitudeSd) + normalLpdf(b, 0, amplitudeSd) - Math.log(period);
        for (let i = 0; i < t.length; i++) {
          const angle = (2 * Math.PI * t[i]) / period;
          sum += normalLpdf(v[i], a * Math.cos(angle) + b * Math.sin(angle), 2);
        }
        return sum;
      },
    },
    moments: { a: [mean, Math.sqrt(square - mean ** 2)] },
    logZ: logSum + Math.log(range / cells / refinement) + constant,
  };
}

/** Three correlated normals with sds from 1e-12 to 1e12, up to a thousand sds from zero, in no bounds or far wider ones. */
function scales(dice) {
  const sds = times(3, () => dice.ratio(1e-12, 1e12));
  const means = sds.map((sd) => sd * dice.pick([-1, 1]) * dice.ratio(0.1, 1000));
  const bounds = sds.map((sd, i) => {
    const far = () => (10 * sd + Math.abs(means[i])) * dice.ratio(1, 1e15);
    const positive = means[i] > 8 * sd ? [{ lower: 0 }, { lower: 0, upper: far() }] : [];
    return dice.pick([
      {},
      { lower: -far(), upper: far() },
      { lower: -far() },
      { lower: -Number.MAX_VALUE, upper: Number.MAX_VALUE },
      ...positive,
    ]);
  });
  return {
    model: {
      parameters: { a: bounds[0], b: bounds[1], c: bounds[2] },
      data: { means, sds, rho: dice.pick([0, 0.6, -0.95, 0.999]) },
      logDensity({ a, b, c }, { means, sds, rho }, { normalLpdf }) {
        const expected = means[1] + (rho * sds[1] * (a - means[0])) / sds[0];
        return (
          normalLpdf(a, means[0], sds[0]) +
          normalLpdf(b, expected, sds[1] * Math.sqrt(1 - rho * rho)) +
          normalLpdf(c, means[2], sds[2])
        );
      },
    },
    moments: Object.fromEntries(["a", "b", "c"].map((name, i) => [name, [means[i], sds[i]]])),
    logZ: 0,
  };
}

/** Two thin rings of unequal weight. */
function rings(dice) {
  const [weight, radius, width] = [dice.between(0.15, 0.5), dice.between(1, 2.5), dice.ratio(0.06, 0.2)];
  const across = (radius ** 2 + 3 * width ** 2) / 2;
  return {
    model: {
      parameters: { x: { size: 2, ...dice.pick([{ search: [-8, 8] }, { lower: -8, upper: 8 }]) } },
      data: { weight, radius, width },
      logDensity: ({ x }, { weight, radius, width }, { normalLpdf, logMix }) =>
        logMix(
          weight,
          normalLpdf(Math.hypot(x[0] - 4, x[1]), radius, width),
          normalLpdf(Math.hypot(x[0] + 4, x[1]), radius, width),
        ),
    },
    moments: {
      "x[0]": [8 * weight - 4, Math.sqrt(across + 64 * weight * (1 - weight))],
      "x[1]": [0, Math.sqrt(across)],
    },
    logZ: Math.log(2 * Math.PI * radius),
  };
}

/** A phase whose posterior lies across the ends of its range, beside a Student-t. */
function seam(dice) {
  const [sd, degrees] = [dice.ratio(0.003, 0.3), dice.between(5, 10)];
  const center = sd * dice.between(-1.5, 1.5);
  const grid = times(2000, (n) => center + sd * (n - 999.5) * 0.008);
  const moment = (power) =>
    total(
      grid.map(
        (angle) => (angle < 0 ? angle + 2 * Math.PI : angle) ** power * Math.exp(-0.5 * ((angle - center) / sd) ** 2),
      ),
    );
  const mean = moment(1) / moment(0);
  return {
    model: {
      parameters: { phase: { lower: 0, upper: 2 * Math.PI }, level: {} },
      data: { center, sd, degrees },
      logDensity: ({ phase, level }, { center, sd, degrees }, { normalLpdf, studentTLpdf }) =>
        normalLpdf(phase < Math.PI ? phase : phase - 2 * Math.PI, center, sd) + studentTLpdf(level, degrees, 1, 2),
    },
    moments: {
      phase: [mean, Math.sqrt(moment(2) / moment(0) - mean ** 2)],
      level: [1, 2 * Math.sqrt(degrees / (degrees - 2))],
    },
    logZ: 0,
  };
}

/** Normal groups around a common mean, centred or not. The effects and the mean integrate out, which leaves the spread. */
function hierarchy(dice, expensive) {
  const [groups, truth, meanSd] = [expensive ? 2 : Math.round(dice.ratio(3, 80)), dice.ratio(0.2, 3), 5];
  const sds = times(groups, () => dice.ratio(0.5, 2));
  const y = sds.map((sd) => 1 + Math.hypot(sd, truth) * dice.normal());
  const cell = 0.005;
  const cells = times(3000, (n) => {
    const tau = cell * (n + 0.5);
    const variances = sds.map((sd) => sd ** 2 + tau ** 2);
    const precision = meanSd ** -2 + total(variances.map((variance) => 1 / variance));
    const mu = total(y.map((value, j) => value / variances[j])) / precision;
    const atZero = total(y.map((value, j) => math.normalLpdf(value, 0, Math.sqrt(variances[j]))));
    const logMass =
      Math.LN2 + math.normalLpdf(tau, 0, 2) + atZero + (precision * mu ** 2 - Math.log(precision * meanSd ** 2)) / 2;
    return { tau: [tau, tau ** 2], mu: [mu, mu ** 2 + 1 / precision], logMass };
  });
  const logSum = logSumExp(cells.map(({ logMass }) => logMass));
  const momentsOf = (name) => {
    const [mean, square] = [0, 1].map((k) => total(cells.map((at) => at[name][k] * Math.exp(at.logMass - logSum))));
    return [mean, Math.sqrt(square - mean ** 2)];
  };
  return {
    model: {
      parameters: { mu: {}, tau: { lower: 0 }, effect: { size: groups } },
      data: { y, sds, meanSd, centred: dice.below(2) },
      logDensity({ mu, tau, effect }, { y, sds, meanSd, centred }, { normalLpdf }) {
        let sum = Math.LN2 + normalLpdf(tau, 0, 2) + normalLpdf(mu, 0, meanSd);
        for (let j = 0; j < y.length; j++) {
          sum += centred ? normalLpdf(effect[j], mu, tau) : normalLpdf(effect[j], 0, 1);
          sum += normalLpdf(y[j], centred ? effect[j] : mu + tau * effect[j], sds[j]);
        }
        return sum;
      },
    },
    moments: { mu: momentsOf("mu"), tau: momentsOf("tau") },
    logZ: logSum + Math.log(cell),
  };
}

/** A spike near the top of a slab that is 3 to 100 times as wide, in up to 100 dimensions. No valley need part them. */
function layers(dice, expensive) {
  const size = Math.round(dice.ratio(2, expensive ? 6 : 100));
  const [weight, width] = [dice.between(0.1, 0.8), dice.ratio(0.01, 0.3)];
  const centers = [times(size, () => 0), times(size, () => width * dice.normal())];
  const { modes, ...posterior } = mixtureOf({ size }, [1 - weight, weight], centers, [1, width]);
  return posterior;
}

/** A light mode, so far from the main one that it rules the sd. */
function outlier(dice, expensive) {
  const size = dice.whole(1, 3);
  const weight = dice.ratio(expensive ? 0.015 : 0.001, 0.05);
  const centers = [times(size, () => dice.between(-9, -3)), times(size, () => dice.between(3, 9))];
  const sd = dice.ratio(0.05, 0.3);
  return mixtureOf({ size, lower: -12, upper: 12 }, [1 - weight, weight], centers, [sd, sd]);
}

/** A few like modes, 7 to 20 sds apart. In many dimensions that is no further than two draws of one mode lie. */
function neighbours(dice, expensive) {
  const size = expensive ? dice.whole(4, 8) : Math.round(dice.ratio(20, 120));
  const count = dice.whole(2, 3);
  const shares = times(count, () => dice.between(1, 4));
  const centers = [times(size, () => 0)];
  while (centers.length < count) {
    const way = times(size, () => dice.normal());
    const stretch = dice.between(7, expensive ? 9 : 20) / Math.hypot(...way);
    const placed = way.map((part) => part * stretch);
    if (centers.every((other) => Math.hypot(...other.map((value, i) => value - placed[i])) >= 7)) centers.push(placed);
  }
  const weights = shares.map((share) => share / total(shares));
  return mixtureOf(
    { size, ...(expensive && { search: [-10, 10] }) },
    weights,
    centers,
    times(count, () => 1),
  );
}

/** Thin spherical shells of one radius and width. Each is hollow, so that its centre lies in a deep valley. */
export function shellsOf(parameter, weights, centers, radius, width) {
  const { size } = parameter;
  const radii = times(2000, (n) => radius + width * (n - 999.5) * 0.012).filter((r) => r > 0);
  const logMoment = (power) =>
    logSumExp(radii.map((r) => math.normalLpdf(r, radius, width) + (size - 1 + power) * Math.log(r)));
  const sd = Math.sqrt(Math.exp(logMoment(2) - logMoment(0)) / size);
  const logSphere = Math.LN2 + (size / 2) * Math.log(Math.PI) - lgamma(size / 2);
  return {
    ...mixtureOf(
      parameter,
      weights,
      centers,
      weights.map(() => sd),
    ),
    model: {
      parameters: { x: parameter },
      data: { logWeights: weights.map(Math.log), centers, radius, width },
      logDensity({ x }, { logWeights, centers, radius, width }, { normalLpdf, logSumExp }) {
        let sum = -Infinity;
        for (let k = 0; k < logWeights.length; k++) {
          let square = 0;
          for (let i = 0; i < x.length; i++) square += (x[i] - centers[k][i]) ** 2;
          sum = logSumExp(sum, logWeights[k] + normalLpdf(Math.sqrt(square), radius, width));
        }
        return sum;
      },
    },
    logZ: logSphere + logMoment(0) + Math.log(0.012 * width),
  };
}

/** Two shells of unequal weight, in any direction from each other and in up to 80 dimensions. */
function shells(dice, expensive) {
  const size = expensive ? dice.whole(3, 5) : Math.round(dice.ratio(3, 80));
  const [weight, way] = [dice.between(0.2, 0.5), times(size, () => dice.normal())];
  const centers = [-1, 1].map((side) => {
    const stretch = (side * dice.between(3.5, 4.5)) / Math.hypot(...way);
    return way.map((part) => part * stretch);
  });
  return shellsOf({ size, search: [-7, 7] }, [1 - weight, weight], centers, 2, dice.ratio(0.08, 0.2));
}

/** Some elements each have two places, whatever the others do. So the modes are as many as the corners of a cube. */
function corners(dice, expensive) {
  const split = dice.whole(2, expensive ? 5 : 6);
  const size = split + dice.whole(0, expensive ? 1 : 4);
  const parts = times(split, () => [dice.between(0.2, 0.8), dice.between(-5, -2), dice.between(2, 5)]);
  const sd = dice.between(0.25, 0.5);
  return {
    model: {
      parameters: { x: { size, search: [-8, 8] } },
      data: { parts, sd },
      logDensity({ x }, { parts, sd }, { normalLpdf, logMix }) {
        let sum = 0;
        for (let i = 0; i < parts.length; i++)
          sum += logMix(parts[i][0], normalLpdf(x[i], parts[i][1], sd), normalLpdf(x[i], parts[i][2], sd));
        for (let i = parts.length; i < x.length; i++) sum += normalLpdf(x[i], 0, 1);
        return sum;
      },
    },
    moments: Object.fromEntries(
      parts.map(([weight, low, high], i) => [
        `x[${i}]`,
        [high + weight * (low - high), Math.sqrt(sd ** 2 + weight * (1 - weight) * (high - low) ** 2)],
      ]),
    ),
    logZ: 0,
  };
}

/** In the proportions in which they are drawn. */
const families = [
  mixture,
  banana,
  scales,
  mixture,
  period,
  banana,
  rings,
  mixture,
  scales,
  seam,
  hierarchy,
  layers,
  corners,
  outlier,
  neighbours,
  shells,
];

/** Posterior number `index` of a seed. Every other round of the families is expensive: the same kind of model, declared `async`. */
export function generated(seed, index) {
  const make = families[index % families.length];
  const expensive = Math.floor(index / families.length) % 2 === 1;
  const posterior = make(new Dice(keyOfSeed(`${seed} ${index}`), 0), expensive);
  const { logDensity } = posterior.model;
  const model = expensive
    ? { ...posterior.model, logDensity: async (...args) => logDensity(...args) }
    : posterior.model;
  return {
    ...posterior,
    model,
    expensive,
    family: make.name,
    ess: expensive ? 1000 : 4000,
  };
}

/**
 * What a converged result has wrong, and whether each of its 95% intervals covers the truth. A mean or an sd is wrong if
 * it is off by a tenth of an sd, twice that for an expensive model; log Z if it is off by as much, or by five errors.
 */
export function judge(result, { moments, logZ, modes = [], expensive }) {
  const share = expensive ? 0.2 : 0.1;
  const faults = [];
  const covers = { means: [], logZ: [], masses: [] };
  const compare = (kind, what, got, truth, error, tolerance) => {
    if (!(Math.abs(got - truth) <= tolerance)) faults.push(`${what} is ${got}, not ${truth}`);
    covers[kind]?.push(Math.abs(got - truth) <= 1.96 * error);
  };
  for (const [name, [mean, sd]] of Object.entries(moments)) {
    const row = result.summary.find((entry) => entry.name === name);
    compare("means", `the mean of ${name}`, row.mean, mean, row.mcse, share * sd);
    compare("sds", `the sd of ${name}`, row.sd, sd, 0, share * sd);
  }
  compare(
    "logZ",
    "log Z",
    result.logZ.estimate,
    logZ,
    result.logZ.error,
    Math.min(share, 0.01 + 5 * result.logZ.error),
  );
  const gap = (mode, center) => Math.hypot(...Object.values(mode.mean).map((value, i) => value - center[i]));
  for (const [mass, center] of modes) {
    const [found] = result.modes.toSorted((a, b) => gap(a, center) - gap(b, center));
    compare(
      "masses",
      `the mass of the mode at ${center}`,
      found.mass,
      mass,
      found.error,
      share * Math.sqrt(mass * (1 - mass)),
    );
  }
  return { faults, covers };
}
