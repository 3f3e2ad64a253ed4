// npm run bench:honesty -- [--count N] [--seed TEXT] [--first N] [--only FAMILY]
// Samples random posteriors with known answers, and counts the wrong ones and how often the stated errors cover the truth.
import { parseArgs } from "node:util";
import { formatCount } from "../dist/format.js";
import { sample } from "../dist/node/index.js";
import { median } from "./harness/measure.js";
import { markdownTable } from "./harness/report.js";
import { generated, judge } from "./problems/generated.js";

const text = (fallback) => ({ type: "string", default: fallback });
const { values: flags } = parseArgs({
  options: { count: text("1600"), seed: text("honesty"), first: text("0"), only: text("") },
});

const runs = [];
for (let index = Number(flags.first); index < Number(flags.first) + Number(flags.count); index++) {
  const posterior = generated(flags.seed, index);
  const { family, model, ess, expensive } = posterior;
  const kinds = [family, expensive ? "expensive" : "cheap"];
  if (!kinds.join(" ").includes(flags.only)) continue;
  const { converged, evaluations, warnings, ...result } = await sample(model, {
    ess,
    seed: `${flags.seed} ${index}`,
  }).catch((error) => ({ converged: false, warnings: [error.message] }));
  const { faults = [], covers } = converged ? judge(result, posterior) : {};
  if (!converged) console.error(`${index}, ${kinds.join(", ")}: gave up. ${warnings[0]}`);
  if (faults.length > 0) console.error(`${index}, ${kinds.join(", ")}: WRONG: ${faults.join("; ")}`);
  runs.push({ kinds, converged, evaluations, wrong: faults.length > 0, covers });
}

function row(label, some) {
  const coverage = (kind) => {
    const intervals = some.flatMap(({ covers }) => covers?.[kind] ?? []);
    return intervals.length > 0
      ? `${Math.round((100 * intervals.filter(Boolean).length) / intervals.length)}% of ${intervals.length}`
      : "-";
  };
  const count = (key) => some.filter((run) => run[key]).length;
  const evaluations = formatCount(median(some.flatMap((run) => run.evaluations ?? [])));
  return [
    label,
    some.length,
    count("converged"),
    count("wrong"),
    ...["means", "logZ", "masses"].map(coverage),
    evaluations,
  ];
}

const kinds = [0, 1].flatMap((k) => [...new Set(runs.map((run) => run.kinds[k]))]);
const header = [
  "family",
  "runs",
  "converged",
  "wrong",
  "means covered",
  "log Z covered",
  "masses covered",
  "median evaluations",
];
console.log(
  markdownTable([
    header,
    ...kinds.map((kind) =>
      row(
        kind,
        runs.filter((run) => run.kinds.includes(kind)),
      ),
    ),
    row("all", runs),
  ]),
);
process.exitCode = runs.some(({ wrong }) => wrong) ? 1 : 0;
