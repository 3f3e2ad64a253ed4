// The twin of src/proposals/independent.ts.

fn proposal_draw(uniforms: vec3f) -> Point {
  return base_draw(uniforms.xy);
}

fn proposal_log_density(point: Point) -> f32 {
  return base_log_density(point);
}
