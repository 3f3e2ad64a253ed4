// A section lists its `contenders` by id, each { label, size, program, job, baseline }: contenders/PROGRAM.js runs the
// job, and the table's ratio is to the baseline's rate. Its `findings` turn their medians into figures to judge.

import { againstStan } from "./against-stan.js";
import { compiled } from "./compiled.js";
import { easy } from "./easy.js";
import { eightSchools, twentyModes } from "./effective-draws.js";
import { expensive } from "./expensive.js";
import { external } from "./external.js";
import { gpuRuns, gpuSteps } from "./gpu.js";
import { independent } from "./independent.js";
import { q3 } from "./q3.js";
import { q4 } from "./q4.js";
import { chains, dimension, rows } from "./scaling.js";
import { shard } from "./shard.js";

export const sections = {
  q3,
  independent,
  "eight-schools": eightSchools,
  "twenty-modes": twentyModes,
  stan: againstStan,
  easy,
  q4,
  chains,
  rows,
  dimension,
  compiled,
  expensive,
  external,
  shard,
  "gpu-steps": gpuSteps,
  "gpu-runs": gpuRuns,
};
