// The twin of src/proposals/mixture.ts, which describes how `shared_values` is packed.

const END_AT = 0u;
const LOG_PEAK_AT = 1u;
const DEGREES_AT = 2u;
const MEAN_AT = 3u;
const INVERSE_AT = MEAN_AT + DIMENSION;
const FACTOR_AT = INVERSE_AT + TRIANGLE;
const COMPONENT = FACTOR_AT + TRIANGLE;

fn mixture_end() -> u32 {
  return 1u + u32(shared_values[0]) * COMPONENT;
}

// The lower triangle packed at `at`, times a vector.
fn triangle_times(at: u32, vector: Point) -> Point {
  var product: Point;
  // A driver would write out a loop that it could count, and then take a minute to compile it in 32 dimensions.
  for (var column = at; column < at + DIMENSION; column++) {
    let j = column - at;
    let factor = vector[j];
    for (var i = 0u; i < DIMENSION; i++) { // unroll
      if (j <= i) {
        product[i] += shared_values[column + i * (i + 1u) / 2u] * factor;
      }
    }
  }
  return product;
}

// −2 log of a product of ν/2 uniforms.
fn chi_square(degrees: f32) -> f32 {
  let first = select(vec4f(1.0), random4(), vec4f(2, 4, 6, 8) <= vec4f(degrees));
  let second = select(vec4f(1.0), random4(), vec4f(10, 12, 14, 16) <= vec4f(degrees));
  let both = first * second;
  return max(-2.0 * (log(both.x * both.y) + log(both.z * both.w)), 1e-7);
}

fn proposal_draw(uniforms: vec3f) -> Point {
  let last = mixture_end() - COMPONENT;
  var at = 1u;
  while (at < last && uniforms.z >= shared_values[at + END_AT]) {
    at += COMPONENT;
  }
  let degrees = shared_values[at + DEGREES_AT];
  let stretch = sqrt(degrees / chi_square(degrees));
  var point = triangle_times(at + FACTOR_AT, normal_point(uniforms.xy));
  for (var i = 0u; i < DIMENSION; i++) { // unroll
    point[i] = shared_values[at + MEAN_AT + i] + stretch * point[i];
  }
  return point;
}

fn proposal_log_density(point: Point) -> f32 {
  let end = mixture_end();
  var highest = IMPOSSIBLE;
  var sum = 0.0;
  for (var at = 1u; at < end; at += COMPONENT) {
    var offset: Point;
    for (var i = 0u; i < DIMENSION; i++) { // unroll
      offset[i] = point[i] - shared_values[at + MEAN_AT + i];
    }
    let square = squared_distance(triangle_times(at + INVERSE_AT, offset), Point());
    let degrees = shared_values[at + DEGREES_AT];
    let term = shared_values[at + LOG_PEAK_AT] - 0.5 * (degrees + f32(DIMENSION)) * log(1.0 + square / degrees);
    let factor = exp(-abs(term - highest));
    sum = select(sum + factor, sum * factor + 1.0, term > highest);
    highest = max(highest, term);
  }
  return highest + log(sum);
}
