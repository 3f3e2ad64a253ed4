// The twin of src/proposals/surrogate.ts and src/math/regression.ts. The host writes `products` from the features.

alias Features = array<f32, FEATURES>;

fn factor_at(row: u32, column: u32) -> u32 {
  return 1u + row * COLUMNS + column;
}

fn coefficient_at(feature: u32, output: u32) -> u32 {
  return 1u + FEATURES * COLUMNS + feature * OUTPUTS + output;
}

fn features_of(point: Point) -> Features {
  var unit: Point;
  for (var i = 0u; i < DIMENSION; i++) { // unroll
    unit[i] = (point[i] - BASE_CENTER[i]) * (1.0 / BASE_SCALE[i]);
  }
  return products(unit);
}

fn log_kept(point: Point) -> f32 {
  let features = features_of(point);
  var total = 0.0;
  for (var k = 0u; k < OUTPUTS; k++) { // unroll in registers
    var miss = -OBSERVED[k];
    for (var f = 0u; f < FEATURES; f++) { // unroll in registers
      miss += features[f] * recall(coefficient_at(f, k));
    }
    total -= OUTPUT_CURVATURE[k] * miss * miss;
  }
  return select(0.0, total, recall(0u) >= MINIMUM);
}

fn proposal_draw(uniforms: vec3f) -> Point {
  let point = base_draw(uniforms.xy);
  refused = uniforms.z >= exp(log_kept(point));
  return point;
}

fn proposal_log_density(point: Point) -> f32 {
  return base_log_density(point) + log_kept(point);
}

fn proposal_wants(point: Point, log_f: f32) -> bool {
  return is_possible(log_f);
}

fn add_row(point: Point) {
  let features = features_of(point);
  var row: array<f32, COLUMNS>;
  for (var f = 0u; f < FEATURES; f++) { // unroll in registers
    row[f] = features[f];
  }
  for (var k = 0u; k < OUTPUTS; k++) { // unroll in registers
    row[FEATURES + k] = history_outputs[k];
  }
  for (var f = 0u; f < FEATURES; f++) { // unroll in registers
    let pair = vec2f(recall(factor_at(f, f)), row[f]);
    let size = length(pair);
    let turn = select(vec2f(1.0, 0.0), pair / max(size, 1e-15), size > 1e-15);
    for (var column = 0u; column < COLUMNS; column++) { // unroll in registers
      if (column >= f) {
        let kept = recall(factor_at(f, column));
        remember(factor_at(f, column), turn.x * kept + turn.y * row[column]);
        row[column] = turn.x * row[column] - turn.y * kept;
      }
    }
  }
}

fn solve() {
  for (var done = 0u; done < FEATURES; done++) { // unroll in registers
    let f = FEATURES - 1u - done;
    let pivot = recall(factor_at(f, f));
    let inverse = select(0.0, 1.0 / max(pivot, 1e-15), pivot > 1e-5 * recall(factor_at(0u, 0u)));
    for (var k = 0u; k < OUTPUTS; k++) { // unroll in registers
      var rest = recall(factor_at(f, FEATURES + k));
      for (var later = 0u; later < FEATURES; later++) { // unroll in registers
        if (later > f) {
          rest -= recall(factor_at(f, later)) * recall(coefficient_at(later, k));
        }
      }
      remember(coefficient_at(f, k), rest * inverse);
    }
  }
}

fn proposal_learn(point: Point, log_f: f32) {
  add_row(point);
  solve();
  remember(0u, min(recall(0u) + 1.0, MINIMUM));
}
