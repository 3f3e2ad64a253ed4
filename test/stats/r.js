import { execFileSync, spawnSync } from "node:child_process";

/** Runs R code with the posterior package loaded, and returns what it prints. */
export function runR(code, ...args) {
  const program = `suppressMessages(library(posterior)); args <- commandArgs(TRUE); ${code.replaceAll("\n", " ")}`;
  return execFileSync("Rscript", ["-e", program, ...args], { encoding: "utf8", stdio: "pipe" });
}

/** Skips a test, loudly, where R's posterior package is missing. In CI that is a failure. */
export function needR(context) {
  if (spawnSync("Rscript", ["-e", "library(posterior)"]).status === 0) return;
  const message = "R's posterior package is missing (Debian: r-cran-posterior).";
  if (process.env.CI) throw new Error(message);
  console.warn(`SKIPPED "${context.task.name}": ${message}`);
  context.skip();
}
