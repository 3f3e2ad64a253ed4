// The twin of src/proposals/base.ts.

// A draw, given the standard normals that the caller may also need for something else.
fn base_point(normals: Point, first_uniforms: vec2f) -> Point {
  var uniforms: Point;
  if (BASE_ANY_UNIFORM && BASE_ANY_NORMAL) {
    uniforms = uniform_point(random4().xy);
  } else if (BASE_ANY_UNIFORM) {
    uniforms = uniform_point(first_uniforms);
  }
  var point: Point;
  for (var i = 0u; i < DIMENSION; i++) { // unroll
    point[i] = BASE_CENTER[i] + BASE_SCALE[i] * select(normals[i], 2.0 * uniforms[i] - 1.0, BASE_UNIFORM[i] > 0.0);
  }
  return point;
}

fn base_draw(first_uniforms: vec2f) -> Point {
  var normals: Point;
  if (BASE_ANY_NORMAL) {
    normals = normal_point(first_uniforms);
  }
  return base_point(normals, first_uniforms);
}

fn base_log_density(point: Point) -> f32 {
  var total = 0.0;
  for (var i = 0u; i < DIMENSION; i++) { // unroll
    if (BASE_UNIFORM[i] == 0.0) {
      let offset = (point[i] - BASE_CENTER[i]) * (1.0 / BASE_SCALE[i]);
      total += offset * offset;
    }
  }
  return BASE_LOG_PEAK - 0.5 * total;
}
