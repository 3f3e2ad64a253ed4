import { readdirSync, readFileSync } from "node:fs";

/** The high-water marks of a process and its descendants, added up. Pages that they share count once for each. */
function treeBytes(pid) {
  try {
    const kilobytes = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]);
    const children = readdirSync(`/proc/${pid}/task`).flatMap(
      (thread) => readFileSync(`/proc/${pid}/task/${thread}/children`, "utf8").match(/\d+/g) ?? [],
    );
    return children.reduce((sum, child) => sum + treeBytes(child), 1024 * kilobytes);
  } catch {
    // The process has ended, or this is not Linux.
    return 0;
  }
}

/** Watches another program's memory. The function returned stops, and gives the peak in bytes if it is known. */
export function watchMemory(pid) {
  let peak = 0;
  const look = () => {
    peak = Math.max(peak, treeBytes(pid));
  };
  const timer = setInterval(look, 100).unref();
  return () => {
    clearInterval(timer);
    look();
    return peak || null;
  };
}
