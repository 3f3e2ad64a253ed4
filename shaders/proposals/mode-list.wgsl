// The twin of src/proposals/mode-list.ts.

// τ0 = 0.5 beside mode weights that sum to 1.
const BASE_SHARE = 1.0 / 3.0;

fn proposal_draw(uniforms: vec3f) -> Point {
  let normals = normal_point(uniforms.xy);
  if (mode_count() == 0.0 || uniforms.z < BASE_SHARE) {
    return base_point(normals, uniforms.xy);
  }
  return shifted(choose_mode((uniforms.z - BASE_SHARE) * (1.0 / (1.0 - BASE_SHARE))), MODE_SCALE, normals);
}

fn proposal_log_density(point: Point) -> f32 {
  let log_base = base_log_density(point);
  let mixed = modes_log_density_beside(log_base + log(BASE_SHARE), log(1.0 - BASE_SHARE), point);
  return select(mixed, log_base, mode_count() == 0.0);
}

fn proposal_wants(point: Point, log_f: f32) -> bool {
  return modes_want(point, log_f);
}

fn proposal_learn(point: Point, log_f: f32) {
  insert_mode(point, log_f);
}

fn proposal_prepare() {
  weigh_modes();
}
