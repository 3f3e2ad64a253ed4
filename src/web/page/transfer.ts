/** The buffers of the typed arrays in a message, so that millions of draws are moved and not copied. */
export function buffersIn(message: unknown, found = new Set<ArrayBuffer>()): Set<ArrayBuffer> {
  if (ArrayBuffer.isView(message)) found.add(message.buffer as ArrayBuffer);
  else if (typeof message === "object" && message !== null) {
    for (const value of Object.values(message)) buffersIn(value, found);
  }
  return found;
}
