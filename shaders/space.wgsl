// The twin of src/model/space.ts. The host writes `state_log_density`'s helper `to_values` from these pieces.

// Added to by each piece; IMPOSSIBLE or less where a constraint is broken.
var<private> log_jacobian: f32;

fn demand(allowed: bool) {
  log_jacobian = select(IMPOSSIBLE, log_jacobian, allowed);
}

fn safe_exp(u: f32) -> f32 {
  demand(abs(u) < 80.0);
  return exp(clamp(u, -80.0, 80.0));
}

// The shares of an interval below and above the point that `u` stands for.
fn split_interval(u: f32, length: f32) -> vec2f {
  let small = safe_exp(-abs(u));
  let large = 1.0 / (1.0 + small);
  log_jacobian += log(max(length * large * large, 1e-37)) - abs(u);
  return length * select(vec2f(large, small * large), vec2f(small * large, large), u < 0.0);
}

fn between(u: f32, lower: f32, upper: f32) -> f32 {
  let parts = split_interval(u, upper - lower);
  let value = select(upper - parts.y, lower + parts.x, u < 0.0);
  demand(value > lower && value < upper);
  return value;
}

fn above(u: f32, lower: f32) -> f32 {
  log_jacobian += u;
  let value = lower + safe_exp(u);
  demand(value > lower);
  return value;
}

fn below(u: f32, upper: f32) -> f32 {
  return -above(u, -upper);
}

struct Evaluation {
  log_density: f32,
  // The model gave NaN or +Infinity. The log density is then IMPOSSIBLE.
  invalid: bool,
}

// The twin of Target.logDensity in src/model/target.ts.
fn evaluate(point: Point) -> Evaluation {
  log_jacobian = 0.0;
  let values = to_values(point);
  var result = Evaluation(IMPOSSIBLE, false);
  if (is_possible(log_jacobian)) {
    let own = log_density(values);
    // Comparisons with NaN may be optimised away; its bits cannot.
    let bits = bitcast<u32>(own);
    let finite = (bits & 0x7f800000u) != 0x7f800000u;
    result.invalid = target_invalid || (!finite && bits != 0xff800000u) || (finite && !is_possible(-own));
    if (finite && !result.invalid && is_possible(own)) {
      result.log_density = own + log_jacobian;
    }
  }
  return result;
}
