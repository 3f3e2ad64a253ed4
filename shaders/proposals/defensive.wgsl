// The twin of src/proposals/defensive.ts. The host renames the wrapped proposal's two functions to `defended_`.

fn proposal_draw(uniforms: vec3f) -> Point {
  let own = random4();
  if (own.z >= DEFENSIVE_SHARE) {
    return defended_draw(uniforms);
  }
  var point = uniform_point(own.xy);
  for (var i = 0u; i < DIMENSION; i++) { // unroll
    var offset = 2.0 * point[i] - 1.0;
    if (DEFENSIVE_UNIFORM[i] == 0.0) {
      // The tangent of a uniform angle is Cauchy.
      let direction = unit_circle(0.5 + 0.25 * offset);
      offset = direction.y / max(direction.x, 1e-7);
    }
    point[i] = DEFENSIVE_CENTER[i] + DEFENSIVE_SCALE[i] * offset;
  }
  return point;
}

fn proposal_log_density(point: Point) -> f32 {
  var heavy = DEFENSIVE_LOG_PEAK;
  for (var i = 0u; i < DIMENSION; i++) { // unroll
    if (DEFENSIVE_UNIFORM[i] == 0.0) {
      let offset = (point[i] - DEFENSIVE_CENTER[i]) / DEFENSIVE_SCALE[i];
      heavy -= log(1.0 + offset * offset);
    }
  }
  return log_add(DEFENSIVE_LOG_KEPT + defended_log_density(point), heavy);
}
