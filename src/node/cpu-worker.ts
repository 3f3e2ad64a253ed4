import { parentPort } from "node:worker_threads";
import { serve } from "../engines/cpu/serve.js";

parentPort?.on(
  "message",
  serve((reply) => parentPort?.postMessage(reply)),
);
