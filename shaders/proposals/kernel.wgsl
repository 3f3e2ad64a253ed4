// The twin of src/proposals/kernel.ts.

// Bulk memory holds these for each slot of the history ring.
const LOG_WEIGHT = 0u;
const WEIGHT = 1u;
const CLAIM = 2u;
const SPREAD = 3u;
const SLOT_WORDS = 4u;

// Zero until a possible point is known.
fn squared_bandwidth() -> f32 {
  return recall(0u);
}

struct Kernels {
  log_density: f32,
  // The mean squared distance, per axis, to the kernels that account for the point.
  spread: f32,
}

fn kernels_at(point: Point) -> Kernels {
  let variance = max(squared_bandwidth(), LEAST_BANDWIDTH * LEAST_BANDWIDTH);
  var nearest = 1e20;
  var sums = vec2f();
  for (var slot = 0u; slot < history_length(); slot++) {
    let weight = fetch(slot * SLOT_WORDS + WEIGHT);
    if (weight > 0.0) {
      let center = history_point(slot);
      var square = 0.0;
      for (var i = 0u; i < DIMENSION; i++) { // unroll
        let offset = (point[i] - center[i]) * (1.0 / BASE_SCALE[i]);
        square += offset * offset;
      }
      // The sums are kept relative to the nearest kernel so far, so that they cannot all underflow.
      let term = weight * vec2f(1.0, square);
      let factor = exp(-0.5 * abs(square - nearest) / variance);
      sums = select(sums + term * factor, sums * factor + term, square < nearest);
      nearest = min(nearest, square);
    }
  }
  if (sums.x <= 0.0) {
    return Kernels(IMPOSSIBLE, 0.0);
  }
  let log_top = LOG_UNIT_PEAK - 0.5 * (f32(DIMENSION) * log(variance) + nearest / variance);
  return Kernels(log_top + log(sums.x), sums.y / (sums.x * f32(DIMENSION)));
}

fn beside_base(point: Point, log_kernels: f32) -> f32 {
  return log_add(select(0.0, log(BASE_SHARE), squared_bandwidth() > 0.0) + base_log_density(point), log_kernels);
}

fn proposal_draw(uniforms: vec3f) -> Point {
  let normals = normal_point(uniforms.xy);
  var left = (uniforms.z - BASE_SHARE) / (1.0 - BASE_SHARE);
  if (squared_bandwidth() == 0.0 || left < 0.0) {
    return base_point(normals, uniforms.xy);
  }
  var chosen = 0u;
  for (var slot = 0u; slot < history_length() && left >= 0.0; slot++) {
    let weight = fetch(slot * SLOT_WORDS + WEIGHT);
    chosen = select(chosen, slot, weight > 0.0);
    left -= weight;
  }
  var point = history_point(chosen);
  for (var i = 0u; i < DIMENSION; i++) { // unroll
    point[i] += sqrt(squared_bandwidth()) * BASE_SCALE[i] * normals[i];
  }
  return point;
}

fn proposal_log_density(point: Point) -> f32 {
  return beside_base(point, kernels_at(point).log_density);
}

fn reweigh() {
  let end = history_length() * SLOT_WORDS;
  var highest = IMPOSSIBLE;
  for (var at = 0u; at < end; at += SLOT_WORDS) {
    highest = max(highest, fetch(at + LOG_WEIGHT));
  }
  // Of the weights, their claims, and their claimed spreads.
  var sums = vec3f();
  for (var at = 0u; at < end; at += SLOT_WORDS) {
    let below_highest = fetch(at + LOG_WEIGHT) - highest;
    let weight = select(0.0, exp(below_highest), below_highest > -20.0 && is_possible(highest));
    let claim = fetch(at + CLAIM);
    store(at + WEIGHT, weight);
    sums += weight * vec3f(1.0, claim, claim * fetch(at + SPREAD));
  }
  let total = max(sums.x, 1.0);
  for (var at = 0u; at < end; at += SLOT_WORDS) {
    store(at + WEIGHT, fetch(at + WEIGHT) / total);
  }
  let last = select(FIRST_BANDWIDTH * FIRST_BANDWIDTH, squared_bandwidth(), squared_bandwidth() > 0.0);
  let next = (INERTIA * last + sums.z / total) / (INERTIA + sums.y / total);
  remember(0u, select(0.0, max(next, LEAST_BANDWIDTH * LEAST_BANDWIDTH), sums.x > 0.0));
}

fn proposal_learn(point: Point, log_f: f32) {
  let at = history_newest() * SLOT_WORDS;
  // The point has just taken this slot, and must not predict itself.
  store(at + WEIGHT, 0.0);
  let others = kernels_at(point);
  let log_q = beside_base(point, others.log_density);
  store(at + LOG_WEIGHT, select(IMPOSSIBLE, log_f - log_q, is_possible(log_f)));
  store(at + CLAIM, exp(others.log_density - log_q));
  store(at + SPREAD, others.spread);
  reweigh();
}
