import { experiment } from "../../dist/node/index.js";
import { experimentFigures } from "../problems/example-2.js";
import { withDimension, withRows } from "../problems/scalable.js";

/** Our `experiment()`: on Example 2, or on a model with so many data rows or dimensions. */
export default async function run({ rows, dimension, ...job }) {
  const { model = "thirteen-modes", ...own } = rows ? withRows(rows) : dimension ? withDimension(dimension) : {};
  const options = { ...own, ...job };
  // Some drivers finish compiling only at the first step, and keep the result. One tiny run moves that into the set-up.
  const primer = job.engine === "gpu" ? await experiment(model, { ...options, chains: 64, iterations: 1 }) : undefined;
  const figures = experimentFigures(await experiment(model, options), { exactStart: options.start !== undefined });
  return { ...figures, setup: figures.setup + (primer?.seconds.total ?? 0) };
}
