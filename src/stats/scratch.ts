/** A buffer that is kept between calls. Each call returns a view of the asked length, with its old contents. */
export function scratch<Buffer extends Float64Array | Int32Array>(
  Type: new (length: number) => Buffer,
): (length: number) => Buffer {
  let buffer = new Type(0);
  return (length) => {
    // Shrink too, so that one huge run does not hold its memory for good.
    if (buffer.length < length || buffer.length > 8 * length + 2 ** 20) buffer = new Type(length);
    return buffer.subarray(0, length) as Buffer;
  };
}
