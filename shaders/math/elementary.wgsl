// Twins of the functions of JavaScript's Math that WGSL lacks, defines differently or specifies too loosely.
// Each takes finite arguments within its domain.

// Halves go up, where WGSL's round takes them to the even side.
fn math_round(x: f32) -> f32 {
  let below = floor(x);
  return select(below, below + 1.0, x - below >= 0.5);
}

// JavaScript's %. Division is inexact, so the quotient may be one off.
fn math_remainder(a: f32, b: f32) -> f32 {
  let size = abs(b);
  let rough = abs(a) - size * floor(abs(a) / size);
  let left = rough + select(0.0, size, rough < 0.0) - select(0.0, size, rough >= size);
  return select(left, -left, a < 0.0);
}

// a / b for integers, exact when b divides a.
fn math_whole_quotient(a: f32, b: f32) -> f32 {
  let quotient = a / b;
  let nearest = round(quotient);
  return select(quotient, nearest, nearest * b == a);
}

// JavaScript's x | 0, for an integer of any size.
fn math_to_int32(x: f32) -> i32 {
  let size = abs(x);
  let bits = bitcast<i32>(u32(size - 4294967296.0 * floor(size * 0x1p-32)));
  return select(bits, -bits, x < 0.0);
}

fn math_cbrt(x: f32) -> f32 {
  return sign(x) * exp(log(max(abs(x), 1e-37)) / 3.0);
}

// Near zero, the series of 2 atanh(x / (2 + x)).
fn math_log1p(x: f32) -> f32 {
  let t = x / (2.0 + x);
  let s = t * t;
  let series = t * (2.0 + s * (0.666666667 + s * (0.4 + s * (0.285714286 + s * 0.222222222))));
  return select(log(1.0 + x), series, abs(t) < 0.2);
}

fn math_expm1(x: f32) -> f32 {
  let high = 0.0416666667 + x * (0.00833333333 + x * (0.00138888889 + x * 0.000198412698));
  let series = x * (1.0 + x * (0.5 + x * (0.166666667 + x * high)));
  return select(exp(x) - 1.0, series, abs(x) < 0.35);
}

// sin(x - turns π), for a difference within ±π/2. π is split so that the first product is exact.
fn math_reduced_sin(x: f32, turns: f32) -> f32 {
  let r = clamp((x - turns * 3.140625) - turns * 0.000967653590, -1.6, 1.6);
  let s = r * r;
  let high = -0.000198412698 + s * (2.75573192e-6 - s * 2.50521084e-8);
  return clamp(r + r * s * (-0.166666667 + s * (0.00833333333 + s * high)), -1.0, 1.0);
}

// WGSL's own sin and cos need only be right to 2^-11, and only on [-π, π].
fn math_sin(x: f32) -> f32 {
  let turns = round(x * 0.318309886);
  return math_reduced_sin(x, turns) * (1.0 - 4.0 * fract(0.5 * turns));
}

fn math_cos(x: f32) -> f32 {
  let turns = floor(x * 0.318309886);
  return math_reduced_sin(x, turns + 0.5) * (4.0 * fract(0.5 * turns) - 1.0);
}

fn math_tan(x: f32) -> f32 {
  return math_sin(x) / math_cos(x);
}

// Symmetries bring the angle within ±π/8, where the Taylor series is short.
fn math_atan2(y: f32, x: f32) -> f32 {
  let slope = min(abs(x), abs(y)) / max(max(abs(x), abs(y)), 1e-37);
  let turned = slope > 0.414213562;
  let t = select(slope, (slope - 1.0) / (slope + 1.0), turned);
  let s = t * t;
  let high = 0.111111111 - s * (0.0909090909 - s * (0.0769230769 - s * 0.0666666667));
  let octant = select(0.0, 0.785398163, turned) + t * (1.0 - s * (0.333333333 - s * (0.2 - s * (0.142857143 - s * high))));
  let quadrant = select(octant, 1.57079633 - octant, abs(y) > abs(x));
  let upper = select(quadrant, 3.14159265 - quadrant, x < 0.0);
  return select(upper, -upper, y < 0.0);
}

fn math_atan(x: f32) -> f32 {
  return math_atan2(x, 1.0);
}

fn math_asin(x: f32) -> f32 {
  return math_atan2(x, sqrt((1.0 - x) * (1.0 + x)));
}

fn math_acos(x: f32) -> f32 {
  return math_atan2(sqrt((1.0 - x) * (1.0 + x)), x);
}

fn math_sinh(x: f32) -> f32 {
  let grown = math_expm1(abs(x));
  return sign(x) * 0.5 * (grown + grown / (grown + 1.0));
}

fn math_cosh(x: f32) -> f32 {
  let grown = exp(abs(x));
  return 0.5 * (grown + 1.0 / grown);
}

// The built-in overflows on Metal.
fn math_tanh(x: f32) -> f32 {
  let shrunk = math_expm1(-2.0 * min(abs(x), 20.0));
  return -sign(x) * shrunk / (2.0 + shrunk);
}

fn math_asinh(x: f32) -> f32 {
  let size = abs(x);
  let moderate = math_log1p(size + size * size / (1.0 + sqrt(1.0 + size * size)));
  return sign(x) * select(moderate, log(size) + 0.693147181, size > 1e4);
}

fn math_acosh(x: f32) -> f32 {
  return select(math_log1p(x - 1.0 + sqrt((x - 1.0) * (x + 1.0))), log(x) + 0.693147181, x > 1e4);
}

fn math_atanh(x: f32) -> f32 {
  return sign(x) * 0.5 * math_log1p(2.0 * abs(x) / (1.0 - abs(x)));
}
