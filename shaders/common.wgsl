// What every kernel shares. Constants in capitals that are not defined in these files come from the host.
// A loop marked `// unroll` is written out by the host, so that its indices are constants.

alias Point = array<f32, DIMENSION>;

// WGSL may assume that there are no infinities, so this stands for log 0.
const IMPOSSIBLE = -1e30;
const PI = 3.14159265359;

fn is_possible(log_density: f32) -> bool {
  return log_density > 0.1 * IMPOSSIBLE;
}

fn log_add(a: f32, b: f32) -> f32 {
  return max(a, b) + log(1.0 + exp(-abs(a - b)));
}

fn squared_distance(a: Point, b: Point) -> f32 {
  var total = 0.0;
  for (var i = 0u; i < DIMENSION; i++) { // unroll
    total += (a[i] - b[i]) * (a[i] - b[i]);
  }
  return total;
}

// center + scale × offset
fn shifted(center: Point, scale: f32, offset: Point) -> Point {
  var point: Point;
  for (var i = 0u; i < DIMENSION; i++) { // unroll
    point[i] = center[i] + scale * offset[i];
  }
  return point;
}

// llvmpipe silently ends every loop once an invocation has looped 65,535 times. If this last loop still runs in full,
// no earlier one was cut. `three` comes from the host, so that the compiler cannot fold it.
fn loops_still_run(three: u32) -> bool {
  var word = 1u;
  for (var i = 0u; i < three; i++) {
    word = word * 3u + i;
  }
  return word == 32u;
}
