import { median } from "../harness/measure.js";
import { buildRelease, release } from "../peers/release.js";
import { generated } from "../problems/generated.js";

/** The generator's first cheap posterior of each smooth family that the release can sample. */
const indices = [0, 1, 6, 9, 10];

function contenders({ sized }) {
  const entry = (index, released) => ({
    label: `${generated("easy", index).family}${released ? `, by ${release}` : ""}`,
    size: "default settings",
    program: "easy",
    job: { index, released },
    baseline: `${index} released`,
  });
  return Object.fromEntries(
    sized(indices, indices.slice(1, 2)).flatMap((index) => [
      [`${index} released`, entry(index, true)],
      [`${index} current`, entry(index, false)],
    ]),
  );
}

function findings(outcomes) {
  // A posterior that the release gets wrong has no time to compare with.
  const compared = indices.filter((index) => outcomes[`${index} released`]?.runs.length > 0);
  const ratio = (timeOf) =>
    median(compared.map((index) => timeOf(outcomes[`${index} current`]) / timeOf(outcomes[`${index} released`])));
  return [
    {
      label: `median time over ${release}'s, with loading`,
      value: ratio(({ seconds }) => seconds),
      atMost: true,
      must: 1,
    },
    { label: "the same without loading", value: ratio(({ seconds, setup }) => seconds - setup), atMost: true, aim: 1 },
  ];
}

export const easy = {
  title: "Easy models, from a new process",
  unit: "runs/s",
  prepare: buildRelease,
  contenders,
  findings,
};
