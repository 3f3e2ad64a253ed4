import { closeSync, openSync } from "node:fs";
import { devNull } from "node:os";

type Silencer = <T>(call: () => T) => T;

const standardError = 2;

/**
 * Drivers write to file descriptor 2 from native code while adapters are listed, and Dawn has no switch for it.
 * Node cannot redirect a descriptor, so this borrows `dup` from the C library. Without it the noise is only left in.
 * The call must be synchronous, so that nothing else's output is lost.
 */
export async function loadSilencer(): Promise<Silencer> {
  if (process.platform === "win32" || process.env.AIMH_DRIVER_LOG) return (call) => call();
  try {
    const { default: koffi } = await import("koffi");
    const libc = koffi.load(process.platform === "darwin" ? "libSystem.B.dylib" : "libc.so.6");
    const dup = libc.func("int dup(int)");
    const dup2 = libc.func("int dup2(int, int)");
    return (call) => {
      const saved: number = dup(standardError);
      if (saved < 0) return call();
      const sink = openSync(devNull, "w");
      dup2(sink, standardError);
      try {
        return call();
      } finally {
        dup2(saved, standardError);
        closeSync(saved);
        closeSync(sink);
      }
    };
  } catch {
    return (call) => call();
  }
}
