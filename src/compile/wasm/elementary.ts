// Vector twins of the functions of JavaScript's Math, right to a few units in the last place. Each reduces its
// argument to where a Taylor series is short.
import type { OperationName } from "../graph/operations.js";
import { bits, type Code, type Local, vector } from "./instructions.js";
import { factorial, type Kernel, type Lanes, rounder, series } from "./lanes.js";

const { add, subtract, multiply, divide, abs, negate, less, atMost, select, and, or, sqrt, cappedAt, raisedTo } =
  vector;

/** Constants in parts, of which all but the last have an exact product with the count of a reduction. */
const ln2Parts = [0.6931471803691238, 1.9082149292705877e-10];
const [piHigh, piMiddle] = [Math.fround(Math.PI), Math.fround(Math.PI - Math.fround(Math.PI))];
const piParts = [piHigh, piMiddle, Math.PI - piHigh - piMiddle + 1.2246467991473532e-16];
/** Beyond this, the count of half turns has too many digits for those parts. */
const largestAngle = 8e8;
const rootHalfBits = 0x3fe6a09e667f3bcdn;
const smallestNormal = 2 ** -1022;
/** The exponential of this rounds to zero. */
const vanishing = -746;

function reduce({ of, hold }: Lanes, x: Code, count: Local, parts: number[]): Local {
  return hold(parts.reduce((rest: Code, part) => subtract(rest, multiply(count, of(part))), x));
}

/** exp(x) is (1 + growth) times both scales. One alone could not reach the subnormal numbers or overflow rightly. */
function exponential(lanes: Lanes, x: Code): { growth: Code; scales: Code[] } {
  const { of, hold } = lanes;
  const clamped = hold(cappedAt(raisedTo(x, of(vanishing)), of(710)));
  const biased = hold(add(multiply(clamped, of(Math.LOG2E)), of(rounder + 2 * 1023)));
  const r = reduce(lanes, clamped, hold(subtract(biased, of(rounder + 2 * 1023))), ln2Parts);
  const curve = lanes.polynomial(
    r,
    series(12, (k) => 1 / factorial(k + 2)),
  );
  const half = hold(bits.shiftRight(biased, 1));
  const [first, second] = [half, bits.subtract(biased, half)].map((exponent) => bits.shiftLeft(exponent, 52));
  // A product that underflows takes processors many times as long as one with zero.
  const scales = [first, and(second, less(of(vanishing), clamped))];
  return { growth: add(r, multiply(multiply(r, r), curve)), scales };
}

export function exp(lanes: Lanes, x: Code): Code {
  const { growth, scales } = exponential(lanes, x);
  return multiply(multiply(add(growth, lanes.of(1)), scales[0]), scales[1]);
}

export function expm1(lanes: Lanes, x: Local): Code {
  const { of, hold } = lanes;
  const { growth, scales } = exponential(lanes, x);
  const scale = hold(multiply(...scales));
  return lanes.unless(less(of(700), x), "expm1", [x], add(multiply(growth, scale), subtract(scale, of(1))));
}

/** log(1 + f) for 1 + f between √½ and √2, as 2 atanh(f / (2 + f)). */
export function logNearOne(lanes: Lanes, f: Local): Code {
  const s = lanes.hold(divide(f, add(f, lanes.of(2))));
  const z = lanes.hold(multiply(s, s));
  return subtract(
    f,
    multiply(
      s,
      subtract(
        f,
        multiply(
          z,
          lanes.polynomial(
            z,
            series(9, (k) => 2 / (2 * k + 3)),
          ),
        ),
      ),
    ),
  );
}

/** For a positive, normal, finite number. */
export function plainLog(lanes: Lanes, x: Code): Code {
  const { of, hold } = lanes;
  const moved = hold(bits.add(x, of(0x3ff0000000000000n - rootHalfBits)));
  const exponent = subtract(or(bits.shiftRight(moved, 52), of(2 ** 52)), of(2 ** 52 + 1023));
  const mantissa = bits.add(and(moved, of(2n ** 52n - 1n)), of(rootHalfBits));
  return add(multiply(exponent, of(Math.LN2)), logNearOne(lanes, hold(subtract(mantissa, of(1)))));
}

/** For a finite number above -1. */
export function plainLog1p(lanes: Lanes, x: Local): Code {
  const sum = lanes.hold(add(x, lanes.of(1)));
  return add(plainLog(lanes, sum), divide(subtract(x, subtract(sum, lanes.of(1))), sum));
}

export const log: Kernel = (lanes, x) =>
  lanes.unless(lanes.outside(x, smallestNormal, Infinity), "log", [x], plainLog(lanes, x));

/** A whole logarithm must be exact. */
const logarithm =
  (name: OperationName, factor: number): Kernel =>
  (lanes, x) => {
    const y = lanes.hold(multiply(plainLog(lanes, x), lanes.of(factor)));
    const nearlyWhole = less(abs(subtract(y, vector.nearest(y))), lanes.of(1e-12));
    return lanes.unless(or(lanes.outside(x, smallestNormal, Infinity), nearlyWhole), name, [x], y);
  };

/** So must a whole power. */
function pow(lanes: Lanes, base: Local, exponent: Local): Code {
  const rare = or(lanes.outside(base, smallestNormal, Infinity), vector.equal(vector.floor(exponent), exponent));
  return lanes.unless(rare, "pow", [base, exponent], exp(lanes, multiply(exponent, plainLog(lanes, base))));
}

/** sin(x + phase π) */
function wave(lanes: Lanes, x: Local, phase: 0 | 0.5): Code {
  const { of, hold } = lanes;
  const turns = multiply(x, of(1 / Math.PI));
  const rounded = hold(add(phase ? add(turns, of(phase)) : turns, of(rounder)));
  const count = subtract(rounded, of(rounder));
  const r = reduce(lanes, x, hold(phase ? subtract(count, of(phase)) : count), piParts);
  const z = hold(multiply(r, r));
  const curve = lanes.polynomial(
    z,
    series(10, (k) => (-1) ** (k + 1) / factorial(2 * k + 3)),
  );
  const sine = cappedAt(raisedTo(add(r, multiply(multiply(r, z), curve)), of(-1)), of(1));
  return vector.xor(sine, bits.shiftLeft(rounded, 63));
}

const periodic =
  (name: OperationName, usual: Kernel): Kernel =>
  (lanes, x) =>
    lanes.unless(less(lanes.of(largestAngle), abs(x)), name, [x], usual(lanes, x));

/** The angle of a point that is neither the origin nor huge. Symmetries bring it within ±π/8. */
function angle(lanes: Lanes, y: Local, x: Local): Code {
  const { of, hold } = lanes;
  const [small, large] = [cappedAt, raisedTo].map((extreme) => hold(extreme(abs(y), abs(x))));
  const turned = hold(less(multiply(large, of(Math.SQRT2 - 1)), small));
  const t = hold(divide(subtract(small, and(turned, large)), add(large, and(turned, small))));
  const z = hold(multiply(t, t));
  const curve = lanes.polynomial(
    z,
    series(19, (k) => (-1) ** (k + 1) / (2 * k + 3)),
  );
  const octant = hold(add(and(turned, of(Math.PI / 4)), add(t, multiply(multiply(t, z), curve))));
  const quadrant = hold(select(less(abs(x), abs(y)), subtract(of(Math.PI / 2), octant), octant));
  return lanes.signedAs(y, select(less(x, of(0)), subtract(of(Math.PI), quadrant), quadrant));
}

const otherSide = ({ of, hold }: Lanes, x: Local): Local => hold(sqrt(multiply(subtract(of(1), x), add(of(1), x))));

/** An odd function, from its values for sizes below a limit. */
const odd =
  (name: OperationName, limit: number, ofSize: Kernel): Kernel =>
  (lanes, x) => {
    const size = lanes.hold(abs(x));
    return lanes.unless(vector.not(less(size, lanes.of(limit))), name, [x], lanes.signedAs(x, ofSize(lanes, size)));
  };

/** JavaScript's %, which is exact. The divisor is split so that both its products with the quotient are. */
function remainder(lanes: Lanes, a: Local, b: Local): Code {
  const { of, hold } = lanes;
  const [size, period] = [hold(abs(a)), hold(abs(b))];
  const quotient = hold(vector.floor(divide(size, period)));
  const high = hold(vector.andNot(period, of(2n ** 27n - 1n)));
  const left = hold(subtract(subtract(size, multiply(quotient, high)), multiply(quotient, subtract(period, high))));
  const sound = and(less(quotient, of(2 ** 26)), and(atMost(of(0), left), less(left, period)));
  return lanes.unless(vector.not(sound), "remainder", [a, b], lanes.signedAs(a, left));
}

export const elementary: Partial<Record<OperationName, Kernel>> = {
  exp,
  expm1,
  log,
  log2: logarithm("log2", Math.LOG2E),
  log10: logarithm("log10", Math.LOG10E),
  log1p: (lanes, x) => lanes.unless(lanes.outside(x, -1, Infinity), "log1p", [x], plainLog1p(lanes, x)),
  pow,
  remainder,
  sin: periodic("sin", (lanes, x) => wave(lanes, x, 0)),
  cos: periodic("cos", (lanes, x) => wave(lanes, x, 0.5)),
  tan: periodic("tan", (lanes, x) => divide(wave(lanes, x, 0), wave(lanes, x, 0.5))),
  atan2: (lanes, y, x) =>
    lanes.unless(lanes.outside(lanes.hold(add(abs(x), abs(y))), 1e-290, 1e300), "atan2", [y, x], angle(lanes, y, x)),
  atan: odd("atan", 1e300, (lanes, size) => angle(lanes, size, lanes.hold(lanes.of(1)))),
  asin: odd("asin", 1, (lanes, size) => angle(lanes, size, otherSide(lanes, size))),
  acos: (lanes, x) => lanes.unless(lanes.outside(x, -1, 1), "acos", [x], angle(lanes, otherSide(lanes, x), x)),
  sinh: odd("sinh", 700, (lanes, size) => {
    const grown = lanes.hold(expm1(lanes, size));
    return multiply(add(grown, divide(grown, add(grown, lanes.of(1)))), lanes.of(0.5));
  }),
  cosh(lanes, x) {
    const grown = lanes.hold(exp(lanes, abs(x)));
    const usual = multiply(add(grown, divide(lanes.of(1), grown)), lanes.of(0.5));
    return lanes.unless(less(lanes.of(700), abs(x)), "cosh", [x], usual);
  },
  tanh: odd("tanh", Infinity, (lanes, size) => {
    const shrunk = lanes.hold(expm1(lanes, lanes.hold(multiply(size, lanes.of(-2)))));
    return abs(divide(negate(shrunk), add(shrunk, lanes.of(2))));
  }),
  asinh: odd("asinh", 1e150, (lanes, size) => {
    const { of, hold } = lanes;
    const square = hold(multiply(size, size));
    return plainLog1p(lanes, hold(add(size, divide(square, add(of(1), sqrt(add(of(1), square)))))));
  }),
  acosh(lanes, x) {
    const { of, hold } = lanes;
    const excess = hold(subtract(x, of(1)));
    const usual = plainLog1p(lanes, hold(add(excess, sqrt(multiply(excess, add(x, of(1)))))));
    return lanes.unless(lanes.outside(x, 1, 1e150), "acosh", [x], usual);
  },
  atanh: odd("atanh", 1, (lanes, size) => {
    const { of, hold } = lanes;
    return multiply(plainLog1p(lanes, hold(divide(add(size, size), subtract(of(1), size)))), of(0.5));
  }),
};
