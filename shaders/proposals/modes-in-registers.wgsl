// The twin of src/proposals/modes.ts, for a short list. No index depends on the data, so it lives in registers, and its
// loops use & and | since && and || are branches. The other form is modes-in-buffer.wgsl.

const ENTRY = DIMENSION + 1u;
// An unused entry lies this far away and has an impossible score, so that no loop needs the list's length.
const FAR = 1e12 * MODE_SCALE;
const MODE_CURVATURE = 0.5 / (MODE_SCALE * MODE_SCALE);

struct Entry {
  point: Point,
  // log R = log f − log φ0
  score: f32,
}

var<private> mode_weights: array<f32, ACTIVE>;
// The sum of the weights before each entry; out of reach for an unused one.
var<private> mode_starts: array<f32, ACTIVE>;

fn mode_count() -> f32 {
  return recall(0u);
}

fn mode_entry(j: u32) -> Entry {
  var entry: Entry;
  for (var i = 0u; i < DIMENSION; i++) { // unroll
    entry.point[i] = recall(1u + j * ENTRY + i);
  }
  entry.score = recall((j + 1u) * ENTRY);
  return entry;
}

fn set_mode_entry(j: u32, entry: Entry) {
  for (var i = 0u; i < DIMENSION; i++) { // unroll
    remember(1u + j * ENTRY + i, entry.point[i]);
  }
  remember((j + 1u) * ENTRY, entry.score);
}

fn pick_entry(otherwise: Entry, chosen: Entry, choose: bool) -> Entry {
  var entry: Entry;
  for (var i = 0u; i < DIMENSION; i++) { // unroll
    entry.point[i] = select(otherwise.point[i], chosen.point[i], choose);
  }
  entry.score = select(otherwise.score, chosen.score, choose);
  return entry;
}

// The mode that the uniform `choice` falls on.
fn choose_mode(choice: f32) -> Point {
  var chosen = mode_entry(0u);
  for (var j = 0u; j < ACTIVE; j++) { // unroll
    chosen = pick_entry(chosen, mode_entry(j), choice >= mode_starts[j]);
  }
  return chosen.point;
}

// log(exp(log_other) + exp(log_share) × the mixture's density at the point)
fn modes_log_density_beside(log_other: f32, log_share: f32, point: Point) -> f32 {
  var squares: array<f32, ACTIVE>;
  var nearest = FAR * FAR;
  for (var j = 0u; j < ACTIVE; j++) { // unroll
    squares[j] = squared_distance(point, mode_entry(j).point);
    nearest = min(nearest, squares[j]);
  }
  let log_top = log_share + MODE_LOG_PEAK - MODE_CURVATURE * nearest;
  var sum = 0.0;
  for (var j = 0u; j < ACTIVE; j++) { // unroll
    sum += mode_weights[j] * exp2((MODE_CURVATURE / log(2.0)) * (nearest - squares[j]));
  }
  let smaller = exp(-abs(log_top - log_other));
  return max(log_top, log_other) + log(select(sum + smaller, 1.0 + sum * smaller, log_top < log_other));
}

// Whether `insert_mode` would change the list.
fn modes_want(point: Point, log_f: f32) -> bool {
  let score = log_f - base_log_density(point);
  var blocking = IMPOSSIBLE;
  for (var j = 0u; j < CAPACITY; j++) { // unroll
    let entry = mode_entry(j);
    let near = (squared_distance(point, entry.point) < MODE_SPACING * MODE_SPACING) | (j == CAPACITY - 1u);
    blocking = max(blocking, select(IMPOSSIBLE, entry.score, near));
  }
  return is_possible(log_f) && score > blocking;
}

fn crowds(point: Point, entry: Entry) -> bool {
  return squared_distance(point, entry.point) < 0.25 * MODE_SPACING * MODE_SPACING;
}

fn insert_mode(point: Point, log_f: f32) {
  let added = Entry(point, log_f - base_log_density(point));
  // Worse entries each move down a place, as far as the first that the new point crowds out.
  var carried = added;
  var removed = 0.0;
  var gaps = 0u;
  for (var j = 0u; j < CAPACITY; j++) { // unroll
    var entry = mode_entry(j);
    let worse = entry.score < added.score;
    let crowded = worse & crowds(point, entry);
    let moves = worse & (removed == 0.0);
    gaps += u32(crowded & !moves);
    removed += f32(crowded);
    entry.score = select(entry.score, IMPOSSIBLE, crowded);
    set_mode_entry(j, pick_entry(entry, carried, moves));
    carried = pick_entry(carried, entry, moves);
  }
  // Any further entries that it crowded out have left gaps.
  for (; gaps > 0u; gaps--) {
    var closing = false;
    for (var j = 0u; j < CAPACITY; j++) { // unroll
      closing |= !is_possible(mode_entry(j).score);
      var next = mode_entry(min(j + 1u, CAPACITY - 1u));
      next.score = select(next.score, IMPOSSIBLE, j == CAPACITY - 1u);
      set_mode_entry(j, pick_entry(mode_entry(j), next, closing));
    }
  }
  remember(0u, min(mode_count() + 1.0 - removed, f32(CAPACITY)));
}

// Marks unused entries, and sets τ = 1/(5·M0) + c·f through differences of log f, since f itself underflows.
fn weigh_modes() {
  let count = mode_count();
  for (var j = 0u; j < CAPACITY; j++) { // unroll
    var entry = mode_entry(j);
    entry.point[0] = select(FAR, entry.point[0], f32(j) < count);
    entry.score = select(IMPOSSIBLE, entry.score, f32(j) < count);
    set_mode_entry(j, entry);
  }
  var highest = IMPOSSIBLE;
  for (var j = 0u; j < ACTIVE; j++) { // unroll
    let entry = mode_entry(j);
    mode_weights[j] = select(IMPOSSIBLE, entry.score + base_log_density(entry.point), f32(j) < count);
    highest = max(highest, mode_weights[j]);
  }
  var sum = 0.0;
  for (var j = 0u; j < ACTIVE; j++) { // unroll
    mode_weights[j] = exp(mode_weights[j] - highest);
    sum += mode_weights[j];
  }
  let least = 1.0 / (5.0 * f32(ACTIVE));
  let factor = (1.0 - min(count, f32(ACTIVE)) * least) / sum;
  var before = 0.0;
  for (var j = 0u; j < ACTIVE; j++) { // unroll
    mode_weights[j] = select(0.0, least + factor * mode_weights[j], f32(j) < count);
    mode_starts[j] = select(2.0, before, f32(j) < count);
    before += mode_weights[j];
  }
}
