import { platform } from "#platform";
import { InputError } from "../errors.js";

const gigabytes = (bytes: number): string =>
  `${(bytes / 1e9).toLocaleString("en-US", { maximumFractionDigits: 1 })} GB`;

export function tooManyChains(chains: number, bytes: number, limit: string): InputError {
  return new InputError(
    `${chains.toLocaleString("en-US")} chains need about ${gigabytes(bytes)} of memory, and ${limit}. Use fewer chains, a shorter history or list, or shards.`,
  );
}

/** Refuses before allocating, since a system that runs out may kill the process without a word. */
export function checkMemory(chains: number, bytes: number): void {
  const available = platform.availableMemory();
  if (bytes > available) throw tooManyChains(chains, bytes, `${gigabytes(available)} is free`);
}

/** What the host holds for each chain: starts, a batch's states, and their values. */
export const hostBytes = (dimension: number): number => 32 * (dimension + 1);
