// The twin of src/math/random.ts: Threefry4x32, counted by chain, iteration, block and stream.

const STEP_STREAM = 0u;
const SPARE_STREAM = 1u;

var<private> random_key: vec4u;
var<private> random_counter: vec4u;

fn rotate_pair(words: vec2u, bits: vec2u) -> vec2u {
  return (words << bits) | (words >> (vec2u(32u) - bits));
}

// Two rounds. The words are paired one way in the first and the other way in the second.
fn mix_twice(words: vec4u, first: vec2u, second: vec2u) -> vec4u {
  var even = words.xz + words.yw;
  var odd = (rotate_pair(words.yw, first) ^ even).yx;
  even += odd;
  odd = (rotate_pair(odd, second) ^ even).yx;
  return vec4u(even.x, odd.x, even.y, odd.y);
}

fn threefry(key: vec4u, counter: vec4u) -> vec4u {
  let keys = array(key.x, key.y, key.z, key.w, 0x1bd11bdau ^ key.x ^ key.y ^ key.z ^ key.w);
  var words = counter + key;
  for (var group = 0u; group < ROUND_GROUPS; group++) { // unroll
    if (group % 2u == 0u) {
      words = mix_twice(mix_twice(words, vec2u(10, 26), vec2u(11, 21)), vec2u(13, 27), vec2u(23, 5));
    } else {
      words = mix_twice(mix_twice(words, vec2u(6, 20), vec2u(17, 11)), vec2u(25, 10), vec2u(18, 20));
    }
    let n = group + 1u;
    words += vec4u(keys[n % 5u], keys[(n + 1u) % 5u], keys[(n + 2u) % 5u], keys[(n + 3u) % 5u] + n);
  }
  return words;
}

fn seek_random(chain: u32, iteration: u32, stream: u32) {
  random_counter = vec4u(chain, iteration, 0u, stream);
}

// Four fresh uniforms, strictly inside (0, 1).
fn random4() -> vec4f {
  let words = threefry(random_key, random_counter);
  random_counter.z++;
  return (vec4f(vec4i(words >> vec4u(9u))) + 0.5) * 0x1p-23;
}

// A uniform for each axis. The first two are the caller's, which saves a call of the generator in two dimensions.
fn uniform_point(first: vec2f) -> Point {
  var point: Point;
  var block = vec4f(0.0, 0.0, first);
  for (var i = 0u; i < DIMENSION; i++) { // unroll
    if (i % 4u == 2u) {
      block = random4();
    }
    point[i] = block[(i + 2u) % 4u];
  }
  return point;
}

// A standard normal for each axis, by Box–Muller.
fn normal_point(first: vec2f) -> Point {
  var point: Point;
  var block = vec4f(0.0, 0.0, first);
  var pair: vec2f;
  for (var i = 0u; i < DIMENSION; i++) { // unroll
    if (i % 4u == 2u) {
      block = random4();
    }
    if (i % 2u == 0u) {
      pair = normal_pair(select(block.xy, block.zw, i % 4u == 0u));
    }
    point[i] = pair[i % 2u];
  }
  return point;
}

fn normal_pair(uniforms: vec2f) -> vec2f {
  return sqrt(max(-2.0 * log(uniforms.x), 0.0)) * unit_circle(uniforms.y);
}

// The point `turn` of the way round a circle. WGSL promises sin and cos only to 2^-11, so this takes Taylor series of
// half the angle, which are good to 1e-7 and cheaper.
fn unit_circle(turn: f32) -> vec2f {
  let x = PI * (turn - 0.5);
  let y = x * x;
  let sine = x * (1.0 + y * (-1.0 / 6 + y * (1.0 / 120 + y * (-1.0 / 5040 + y * (1.0 / 362880 - y * (1.0 / 39916800))))));
  let tail = 1.0 / 40320 + y * (-1.0 / 3628800 + y * (1.0 / 479001600));
  let cosine = 1.0 + y * (-0.5 + y * (1.0 / 24 + y * (-1.0 / 720 + y * tail)));
  return vec2f(cosine * cosine - sine * sine, 2.0 * sine * cosine);
}
