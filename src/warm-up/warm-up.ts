import { type Key, Random, streams } from "../math/random.js";
import { packMixture } from "../proposals/mixture.js";
import { auditSearch } from "./audit/search-audit.js";
import { checkProper } from "./cover/proper.js";
import { groupPeaks } from "./cover/ridges.js";
import { findTerritories } from "./cover/territories.js";
import type { Domain, Points, Spot } from "./domain.js";
import type { Adaptation } from "./fit/adapt.js";
import { settleFrom } from "./local/clusters.js";
import { exploreModes, mostModes } from "./local/explore.js";
import { type Outset, withoutFunnels } from "./local/funnels.js";
import { warmUpLocal } from "./local/local-warm-up.js";
import { findWitnesses, type Witness } from "./local/random-starts.js";
import { laplaceOf, mixturePromises, warmUpMixture } from "./mixture-warm-up.js";
import { otherHills } from "./search/hyperparameters.js";
import { ruggedThrough, type SearchReport, searchModes } from "./search/search.js";
import { Searcher } from "./search/searcher.js";
import type { Peak } from "./search/shape.js";
import { type Exchangeable, exchangeableAt } from "./search/symmetry.js";
import type { WarmUp } from "./survey.js";

export interface WarmUpHooks {
  suspicion?: string;
  /** Points that were paid for earlier. */
  known?: Points;
  /** The caller can use nothing but a mixture. */
  needsMixture?: boolean;
  /** Is given the weighty peaks, heaviest first, whenever they change. */
  onPeaks?(peaks: Spot[]): void;
  onFitting?(): void;
}

/** A peak this far below the heaviest, in log mass, gets no component. */
const negligible = 14;
/** A mixture is fitted up to this dimension, but for a funnel; up to the next, if a trial is promising. */
const mostSmall = 10;
const mostClimbed = 32;
/** Beyond this a full covariance cannot be afforded at all. */
export const mostDense = 256;

/** Finds the modes, and fits a mixture to them or tunes local steps. It may use anything, since fresh chains follow. */
export async function warmUp(
  domain: Domain,
  key: Key,
  settings: Omit<Adaptation, "random">,
  hooks: WarmUpHooks = {},
): Promise<WarmUp> {
  const { evaluator, effort } = settings;
  const { dimension } = evaluator;
  const searcher = new Searcher(evaluator, domain, effort, new Random(key, streams.search), hooks.onPeaks);
  const adaptation = { ...settings, random: new Random(key, streams.fit) };
  const notes = () => ({ funnel: searcher.list.hasFunnel, shortened: effort.shortened, floor: evaluator.floor.value });
  const mayGoLocal = domain.hasGradient && !hooks.needsMixture;
  const goLocal = async (outset: Outset, found: SearchReport, exchangeable?: Exchangeable): Promise<WarmUp> => {
    hooks.onFitting?.();
    const { frames, overflowed, ...stepping } = await warmUpLocal(domain, outset, adaptation);
    const search = overflowed ? { ...found, settled: false, overflowed } : found;
    return { ...stepping, survey: { ...noPeaks, frames, search, exchangeable, ...notes() } };
  };

  if (mayGoLocal && dimension > mostClimbed) {
    const { modes, search, exchangeable } = await exploreModes(searcher, hooks);
    const along = await ruggedThrough(searcher, modes[0][0].middle);
    // Walkers cannot search a rugged density, and sweeps need climbs.
    if (along.length === 0 || dimension > mostDense) {
      // Random starts all lie far from the origin, near which a narrow mode often is.
      const origin = new Float64Array(dimension);
      const outset = await evaluator.run(withoutFunnels(domain, modes, adaptation.random, [origin]));
      const unresolved = along.length > 0 && { settled: false, tooRugged: along };
      return goLocal(outset, { ...search, ...unresolved }, exchangeable);
    }
  }

  const { list } = searcher;
  const search = await searchModes(searcher, hooks);
  if (list.hasFunnel && !searcher.isHopeless) await searcher.follow(await otherHills(searcher, list.peaks[0]));
  const population = searcher.isHopeless ? undefined : await auditSearch(searcher);
  const peaks = list.peaks.filter(({ logMass }, rank) => rank === 0 || logMass > list.logHeaviest - negligible);
  await evaluator.run(checkProper(domain, peaks));
  const modeOfPeak = await evaluator.run(groupPeaks(domain, peaks, search.rugged !== undefined));
  const leaders = peaks.filter((_, n) => modeOfPeak.indexOf(modeOfPeak[n]) === n);
  const exchangeable = leaders.length > 1 ? await evaluator.run(exchangeableAt(domain, peaks[0])) : undefined;
  // Peaks that were left out as more of a ridge may have been modes of their own.
  if (list.cappedRidge && leaders.length > mostModes) Object.assign(search, { settled: false, overflowed: true });

  // In more than a few dimensions, mass with no peak of its own can lie where only Hamiltonian walkers go.
  const witnesses = domain.hasGradient && dimension > mostSmall && !search.rugged ? await findWitnesses(searcher) : [];
  const outset =
    mayGoLocal && (await outsetIfNoMixtureFits(searcher, { peaks, leaders, witnesses, search }, adaptation));
  if (outset) return goLocal(outset, search, exchangeable);
  const { audit, ...mixture } = await warmUpMixture(
    searcher,
    { peaks, modeOfPeak, population, witnesses },
    adaptation,
    hooks.onFitting,
  );
  const laplace = laplaceOf(peaks);
  const territories = await findTerritories(searcher, { peaks, laplace, modeOfPeak }, mixture.fit);
  return {
    mixture,
    heaviest: peaks[0],
    survey: { peaks: packMixture(laplace), modeOfPeak, territories, audit, search, exchangeable, ...notes() },
  };
}

const noPeaks = { peaks: new Float64Array(), modeOfPeak: [] };

/** Where local steps should begin, if they are to go alone. `leaders` are the heaviest peak of each mode. */
async function outsetIfNoMixtureFits(
  searcher: Searcher,
  { peaks, leaders, witnesses, search }: { peaks: Peak[]; leaders: Peak[]; witnesses: Witness[]; search: SearchReport },
  adaptation: Adaptation,
): Promise<Outset | undefined> {
  const { evaluator, domain, list } = searcher;
  const { random } = adaptation;
  const isSmall = evaluator.dimension <= mostSmall;
  if (leaders.length > mostModes || (isSmall && (!list.hasFunnel || search.rugged))) return undefined;
  // A trial can look well for having lost a funnel or a wide ridge, which no mixture covers in so many dimensions.
  const isMisleading = list.hasFunnel || leaders.some(({ ridge }) => ridge);
  if (!isMisleading && (await mixturePromises(searcher, peaks, witnesses, adaptation))) return undefined;
  const points = leaders.map(({ point }) => point);
  const modes = await evaluator.run(settleFrom(domain, points, random));
  const outset = await evaluator.run(
    withoutFunnels(domain, modes, random, [...points, ...witnesses.map(({ point }) => point)]),
  );
  // In few dimensions a mixture fits a funnel better than steps that cannot take it out.
  return isSmall && outset.effects.length === 0 ? undefined : outset;
}
