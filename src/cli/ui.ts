import { once } from "node:events";
import type { Command } from "commander";
import { numberFlag } from "./flags.js";
import { interruptSignal, notify, print } from "./terminal.js";

export function addUi(program: Command): void {
  program
    .command("ui")
    .description("serve the browser page on loopback")
    .option("--port <n>", "the port, or 0 for any free one", numberFlag, 8460)
    .action(async ({ port }: { port: number }) => {
      const { servePage } = await import("../node/serve-page.js");
      const server = await servePage(port);
      const interrupted = once(interruptSignal(), "abort");
      print(server.url);
      notify("Open this address in a browser. Ctrl-C stops the server.");
      await interrupted;
      await server.close();
    });
}
