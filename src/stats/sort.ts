import { scratch } from "./scratch.js";

/** Stretches up to this long are left to insertion sort. */
const SHORT = 24;
/** Values spread over many orders of magnitude defeat even buckets; after this many rounds, comparisons take over. */
const ROUNDS = 4;

const valueCopy = scratch(Float64Array);
const labelCopy = scratch(Int32Array);
const bucketEnds = scratch(Int32Array);

/** Sorts `values`, which hold no NaN, in place and moves `labels` with them. A bucket sort: linear time for draws. */
export function sortWithLabels(values: Float64Array, labels: Int32Array): void {
  const buffers = { values: valueCopy(values.length), labels: labelCopy(values.length) };
  const ends = bucketEnds(values.length + 1);
  const crowded = [{ from: 0, to: values.length, round: 0 }];
  for (let next = crowded.pop(); next; next = crowded.pop()) {
    const { from, to, round } = next;
    const part = { values: values.subarray(from, to), labels: labels.subarray(from, to) };
    const { least, greatest } = extremes(part.values);
    if (!(least < greatest)) continue;
    const scale = (to - from - 1) / (greatest - least);
    if (round === ROUNDS || !(scale > 0 && scale < Infinity)) {
      sortByComparison(part);
      continue;
    }
    distribute(part, buffers, ends, least, scale);
    for (let bucket = 0, start = 0; bucket < to - from; start = ends[bucket++]) {
      if (ends[bucket] - start > SHORT) crowded.push({ from: from + start, to: from + ends[bucket], round: round + 1 });
    }
  }
  sortByInsertion(values, labels);
}

/** Skips NaN. */
export function extremes(values: Float64Array): { least: number; greatest: number } {
  let least = Infinity;
  let greatest = -Infinity;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  return { least, greatest };
}

interface Labelled {
  values: Float64Array;
  labels: Int32Array;
}

/** Moves the values into as many equally wide buckets, and leaves the end of each bucket in `ends`. */
function distribute({ values, labels }: Labelled, buffers: Labelled, ends: Int32Array, least: number, scale: number) {
  const { values: oldValues, labels: oldLabels } = buffers;
  const count = values.length;
  oldValues.set(values);
  oldLabels.set(labels);
  ends.fill(0, 0, count + 1);
  for (let i = 0; i < count; i++) ends[(((values[i] - least) * scale) | 0) + 1]++;
  for (let i = 1; i < count; i++) ends[i] += ends[i - 1];
  for (let i = 0; i < count; i++) {
    const place = ends[((oldValues[i] - least) * scale) | 0]++;
    values[place] = oldValues[i];
    labels[place] = oldLabels[i];
  }
}

function sortByInsertion(values: Float64Array, labels: Int32Array): void {
  for (let i = 1; i < values.length; i++) {
    const value = values[i];
    if (values[i - 1] <= value) continue;
    const label = labels[i];
    let place = i;
    for (; place > 0 && values[place - 1] > value; place--) {
      values[place] = values[place - 1];
      labels[place] = labels[place - 1];
    }
    values[place] = value;
    labels[place] = label;
  }
}

function sortByComparison({ values, labels }: Labelled): void {
  const order = labels.map((_, i) => i).sort((a, b) => Number(values[a] > values[b]) - Number(values[a] < values[b]));
  labels.set(order.map((i) => labels[i]));
  values.sort();
}
