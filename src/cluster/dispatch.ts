import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { JobType, Queue } from "bullmq";
import { GpuUnsuitableError, InputError, RunError } from "../errors.js";
import { leaseKey, prefix, type ShardJob } from "./jobs.js";
import type { QueueProgress } from "./options.js";
import { type Connection, within, withoutPassword } from "./redis.js";

const leaseSeconds = 120;
const outageSeconds = 60;
const cleanUpSeconds = 4;
const jobOptions = {
  attempts: 3,
  backoff: { type: "exponential", delay: 1000 },
  // A run removes its own jobs. These ages are for the results of one that was killed.
  removeOnComplete: { age: 86_400 },
  removeOnFail: { age: 86_400 },
};
const everyState: JobType[] = ["wait", "active", "delayed", "completed", "failed"];

/** The submitting end of one BullMQ queue. */
export class Dispatcher {
  private readonly queue: Queue<ShardJob, unknown>;

  constructor(
    private readonly connection: Connection,
    name: string,
    private readonly signal?: AbortSignal,
  ) {
    const { bullmq, redis } = connection;
    this.queue = new bullmq.Queue(name, { connection: redis, prefix, streams: { events: { maxLen: 100 } } });
    // The commands that an outage holds up report it.
    this.queue.on("error", () => {});
  }

  private async ask<T>(question: Promise<T>): Promise<T> {
    const { address } = this.connection;
    try {
      return await within(outageSeconds, question, this.signal);
    } catch (error) {
      this.signal?.throwIfAborted();
      throw new RunError(
        `Redis at ${address.label} failed: ${withoutPassword(error, address)}. Check it and run again.`,
      );
    }
  }

  workers(): Promise<number | null> {
    const database = String(this.connection.address.options.db);
    const count = (clients: Record<string, string>[]): number | null =>
      clients.some(({ db }) => db === undefined) ? null : clients.filter(({ db }) => db === database).length;
    return this.ask(this.queue.getWorkers().then(count, () => null));
  }

  /** Each job's result, in order. However it ends, it takes its jobs out of Redis. */
  async run(jobs: Omit<ShardJob, "run">[], onProgress: (progress: QueueProgress) => void): Promise<unknown[]> {
    const { queue } = this;
    const run = randomUUID();
    const pending = new Map(jobs.map((job, index) => [`${run}-${index}`, { index, data: { ...job, run } }]));
    const results: unknown[] = [];
    try {
      while (pending.size > 0) {
        await this.ask(this.connection.redis.set(leaseKey(run), "1", "EX", leaseSeconds));
        // At first every job is absent. Later, only those that a restarted Redis has forgotten.
        const present = new Set(await this.ask(queue.getRanges(everyState)));
        const absent = [...pending].filter(([id]) => !present.has(id));
        for (let from = 0; from < absent.length; from += 500) {
          const bulk = absent.slice(from, from + 500);
          await this.ask(
            queue.addBulk(bulk.map(([jobId, { data }]) => ({ name: "shard", data, opts: { ...jobOptions, jobId } }))),
          );
        }
        for (const [id, job] of await this.jobsIn("failed", pending)) {
          throw failureOf(`Shard ${pending.get(id)?.index}/${jobs.length}`, job.failedReason);
        }
        for (const [id, job] of await this.jobsIn("completed", pending)) {
          await this.ask(queue.remove(id));
          // A job that was dropped while the lease had lapsed has no result, and is added again.
          if (!job.returnvalue) continue;
          results[Number(pending.get(id)?.index)] = job.returnvalue;
          pending.delete(id);
        }
        const running = (await this.ask(queue.getRanges(["active"]))).filter((id) => pending.has(id)).length;
        onProgress({ shards: jobs.length, done: jobs.length - pending.size, running, workers: await this.workers() });
        if (pending.size > 0) await sleep(100 + pending.size / 10);
      }
      return results;
    } finally {
      // If Redis is gone, the lease lapses by itself.
      await within(cleanUpSeconds, this.withdraw(run, [...pending.keys()])).catch(() => {});
    }
  }

  private async jobsIn(state: JobType, wanted: Map<string, unknown>) {
    const ids = (await this.ask(this.queue.getRanges([state]))).filter((id) => wanted.has(id));
    const jobs = await this.ask(Promise.all(ids.map((id) => this.queue.getJob(id))));
    return jobs.flatMap((job, i) => (job ? [[ids[i], job] as const] : []));
  }

  /** A running job is locked until its worker sees that the lease has gone. */
  private async withdraw(run: string, ids: string[]): Promise<void> {
    await this.connection.redis.del(leaseKey(run));
    const deadline = performance.now() + 1000 * cleanUpSeconds;
    for (let left = ids; left.length > 0 && performance.now() < deadline; ) {
      const removed = await Promise.all(left.map((id) => this.queue.remove(id)));
      left = left.filter((_, i) => removed[i] === 0);
      if (left.length > 0) await sleep(100);
    }
  }

  async close(): Promise<void> {
    await within(1, this.queue.close()).catch(() => {});
  }
}

/** A worker puts the error's class before its message, since only text comes back. */
function failureOf(shard: string, reason = ""): Error {
  const [, kind, message = reason] = /^(\w*Error): (.*)$/s.exec(reason) ?? [];
  const Failure = kind === "InputError" ? InputError : kind === "GpuUnsuitableError" ? GpuUnsuitableError : RunError;
  return new Failure(`${shard} failed: ${message}`);
}
