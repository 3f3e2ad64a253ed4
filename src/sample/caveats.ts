import { formatCount, formatNumber } from "../format.js";
import type { SummaryRow } from "../results.js";
import { adviceOnLabels } from "../warm-up/search/symmetry.js";
import type { Survey } from "../warm-up/survey.js";
import type { Weighed } from "./far-modes.js";
import type { LooseSd } from "./sd-precision.js";
import type { Table } from "./tabulate.js";
import { hasHeavyTail } from "./tails.js";

const mostListed = 5;
/** A loose sd is named if its run would have to be this many times as long. */
const worthNaming = 2;

function list(names: string[]): string {
  return names.slice(0, mostListed).join(", ") + (names.length > mostListed ? " and more" : "");
}

/** What does not spoil the draws but does spoil a summary of them. */
export function summaryCaveats({ summary }: Weighed, table: Table): string[] {
  const named = (holds: (row: SummaryRow, index: number) => boolean): string =>
    list(summary.filter(holds).map(({ name }) => name));
  const broken = named(({ mean }) => !Number.isFinite(mean));
  const heavy = named((row, i) => hasHeavyTail(table, i, row));
  return [
    broken && `Some draws of ${broken} are not finite, so they have no summary.`,
    heavy &&
      `The tails of ${heavy} are so heavy that the mean, sd and MCSE may not exist, or be far from their estimates. Go by the quantiles.`,
  ].filter(Boolean);
}

/** Names the far mode that would change an sd most, and the sd that is least precise. */
export function sdCaveats({ summary, leftOut, underdrawn }: Weighed, loose?: LooseSd): string[] {
  const [far] = [...leftOut, ...underdrawn].sort((a, b) => b.addedVariance - a.addedVariance);
  const caveats: string[] = [];
  if (far) {
    const { name, sd } = summary[far.row];
    const fate =
      leftOut.length > 0 ? "to weigh, so the means and sds leave it out" : "to have drawn it as often as it should";
    caveats.push(
      `A mode at ${name} = ${formatNumber(far.values[far.row])} holds roughly ${formatNumber(far.mass, 1)} of the mass, too little for this run ${fate}. It could change the sd of ${name} to about ${formatNumber(sd * Math.sqrt(1 + far.addedVariance), 1)}. Go by the quantiles${underdrawn.length > 0 ? ", or raise ess" : ""}.`,
    );
  }
  if (loose && loose.times > worthNaming && !(far && summary[far.row].name === loose.name)) {
    caveats.push(
      `The sd of ${loose.name} rests on a few far draws, and is good to only about ${Math.round(100 * loose.error)}%. Go by the quantiles, or raise ess.`,
    );
  }
  return caveats;
}

/** What the warm-up assumed, or left unchecked. */
export function warmUpCaveats({ floor, shortened, search, audit, exchangeable }: Survey): string[] {
  const caveats: string[] = [];
  if (floor !== undefined)
    caveats.push(`The model returns ${floor} at many points, which was taken to mean -Infinity: impossible.`);
  if (exchangeable) caveats.push(adviceOnLabels(exchangeable));
  if (shortened.length > 0) {
    caveats.push(
      `maxEvaluations cut short ${shortened.join(", ")}, so a mode or a tail is likelier to have been missed: there were ${formatCount(search.climbs)} climbs, and ${formatCount(search.screened)} points were screened. Raise it to have them in full.`,
    );
  }
  if (audit?.rounds === 0) {
    caveats.push(
      "This run was warmed up by an earlier release, whose search was weaker and which made no audit. Start it afresh, with a new checkpoint file, to have both.",
    );
  }
  return caveats;
}
