// The twin of src/proposals/windows.ts.

struct Side {
  known: bool,
  start: f32,
  end: f32,
  best_log_f: f32,
}

fn side(right: bool) -> Side {
  let known = select(recall(0u), recall(3u), right) > 0.0;
  let best = select(LOWER, select(recall(1u), recall(4u), right), known);
  let best_log_f = select(IMPOSSIBLE, select(recall(2u), recall(5u), right), known);
  return Side(known, max(LOWER, best - REACH), min(UPPER, best + REACH), best_log_f);
}

fn proposal_draw(uniforms: vec3f) -> Point {
  let window = side(uniforms.z >= SHARE);
  if (uniforms.z < 2.0 * SHARE && window.known) {
    return Point(clamp(mix(window.start, window.end, uniforms.x), window.start, window.end));
  }
  return Point(mix(LOWER, UPPER, uniforms.x));
}

// A side with no history yet gives its share to the uniform.
fn side_density(window: Side, x: f32) -> f32 {
  let inside = select(0.0, SHARE / (window.end - window.start), x >= window.start && x <= window.end);
  return select(SHARE / (UPPER - LOWER), inside, window.known);
}

fn proposal_log_density(point: Point) -> f32 {
  let x = point[0];
  return log((1.0 - 2.0 * SHARE) / (UPPER - LOWER) + side_density(side(false), x) + side_density(side(true), x));
}

fn proposal_wants(point: Point, log_f: f32) -> bool {
  return log_f > side(point[0] >= SPLIT).best_log_f;
}

fn proposal_learn(point: Point, log_f: f32) {
  if (point[0] < SPLIT) {
    remember(0u, 1.0);
    remember(1u, point[0]);
    remember(2u, log_f);
  } else {
    remember(3u, 1.0);
    remember(4u, point[0]);
    remember(5u, log_f);
  }
}
