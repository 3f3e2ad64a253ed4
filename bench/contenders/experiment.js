import { experiment } from "../../dist/node/index.js";
import { experimentFigures } from "../problems/example-2.js";
import { withDimension, withRows } from "../problems/scalable.js";

/** Our `experiment()`: on Example 2, or on a model with so many data rows or dimensions. */
export default async function run({ rows, dimension, ...job }) {
  const { model = "thirteen-modes", ...own } = rows ? withRows(rows) : dimension ? withDimension(dimension) : {};
  const options = { ...own, ...job };
  return experimentFigures(await experiment(model, options), { exactStart: options.start !== undefined });
}
