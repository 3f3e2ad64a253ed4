// The least that any sampler must do in a step: draw a point and evaluate the target there.

struct Request {
  key: vec4u,
  first_iteration: u32,
  iterations: u32,
}

@group(0) @binding(0) var<uniform> request: Request;
@group(0) @binding(1) var<storage, read> model_data: array<f32>;
// Each thread's sum of log densities, so that the work can be checked and cannot be optimised away.
@group(0) @binding(2) var<storage, read_write> totals: array<f32>;

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
  random_key = request.key;
  var total = 0.0;
  for (var i = 0u; i < request.iterations; i++) {
    seek_random(id.x, request.first_iteration + i, STEP_STREAM);
    total += log_density(normal_point(random4().zw));
  }
  totals[id.x] += total;
}
