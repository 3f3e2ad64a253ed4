import { messageOf } from "../../errors.js";
import { type Answer, type Call, tasks } from "./tasks.js";
import { buffersIn } from "./transfer.js";

const answer = (message: Answer): void => self.postMessage(message, { transfer: [...buffersIn(message)] });

self.onmessage = async ({ data: { id, task, request } }: MessageEvent<Call>) => {
  try {
    const report = (progress: unknown): void => answer({ id, progress });
    answer({ id, value: await tasks[task](request as never, report) });
  } catch (error) {
    answer({ id, failure: messageOf(error) });
  }
};
