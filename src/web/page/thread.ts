import type { Answer, Call, Tasks } from "./tasks.js";
import { buffersIn } from "./transfer.js";

interface Caller {
  resolve(value: never): void;
  reject(error: Error): void;
  onProgress?(progress: never): void;
}

/** How the calls to a stopped thread end. It is no fault, so nothing should be shown for it. */
export class Stopped extends Error {}

/** A worker that runs the page's tasks. Stopping it ends whatever it is doing, and frees its device and threads. */
export class Thread {
  private readonly worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
  private readonly callers = new Map<number, Caller>();
  private calls = 0;
  private ended?: Error;

  constructor() {
    this.worker.onmessage = ({ data }: MessageEvent<Answer | null>) => {
      // A visitor's model can post messages of its own.
      const caller = data && this.callers.get(data.id);
      if (!data || !caller) return;
      if ("progress" in data) return caller.onProgress?.(data.progress as never);
      this.callers.delete(data.id);
      if ("value" in data) caller.resolve(data.value as never);
      else caller.reject(new Error(data.failure));
    };
    this.worker.onerror = (event) => {
      event.preventDefault();
      this.end(new Error(event.message ?? "The page's worker did not load. Check that its server is still running."));
    };
  }

  /** Typed arrays in the request are moved to the worker, and are empty here afterwards. */
  call<Name extends keyof Tasks>(
    task: Name,
    request: Parameters<Tasks[Name]>[0],
    onProgress?: Parameters<Tasks[Name]>[1],
  ): Promise<Awaited<ReturnType<Tasks[Name]>>> {
    return new Promise((resolve, reject) => {
      if (this.ended) throw this.ended;
      const id = this.calls++;
      this.callers.set(id, { resolve, reject, onProgress });
      this.worker.postMessage({ id, task, request } satisfies Call, [...buffersIn(request)]);
    });
  }

  stop(): void {
    this.end(new Stopped());
  }

  private end(reason: Error): void {
    this.ended ??= reason;
    this.worker.terminate();
    for (const { reject } of this.callers.values()) reject(reason);
    this.callers.clear();
  }
}
