import { concatenate } from "../../engines/engine.js";
import { type FrameShape, Frames } from "../../proposals/local/frame.js";
import { Noncentring } from "../../proposals/local/noncentring.js";
import { resampled } from "../audit/tempering.js";
import { Improper } from "../cover/proper.js";
import { axisName, type Domain, spotAt } from "../domain.js";
import { type Task, together } from "../evaluator.js";
import { type Adaptation, type Adapted, expensiveCost } from "../fit/adapt.js";
import { stepCost } from "../fit/fitter.js";
import { joinRounds } from "../fit/rounds.js";
import type { LocalPlan, Stepping } from "../survey.js";
import type { Outset } from "./funnels.js";
import { noncentred } from "./hierarchy.js";
import { frameOfComponent, stepCostOf, withoutNoise } from "./metric.js";
import { adaptModes } from "./modes.js";
import { type Tuning, tuneCrankNicolson, tuneHamiltonian } from "./tune.js";
import { normalStepSize, sampleAt } from "./walker.js";
import type { AdaptedMode } from "./windows.js";

/** Where there are several modes, this share of the local steps are jumps. They cost little beside a trajectory. */
const jumpShare = 0.5;
/** Trajectories from which their length is chosen. */
const leastFlights = 96;
const trialJumps = 48;
/** Roughly the nanoseconds that non-centring one effect adds to a leapfrog step. */
const effectCost = 15;

/** For a posterior that no mixture fits: a metric for each mode, Hamiltonian steps in it, and jumps between the modes. */
export async function warmUpLocal(
  domain: Domain,
  outset: Outset,
  { evaluator, effort, random }: Adaptation,
): Promise<Stepping & { frames: FrameShape[]; overflowed: boolean }> {
  const { effects } = outset;
  const run = <Result>(task: Task<Result>): Promise<Result> => evaluator.run(noncentred(effects, task));
  const { modes, overflowed } = await run(adaptModes(domain, outset, effort, random));
  const [heaviest] = modes;
  const runaway = heaviest.frame.scale.findIndex(
    (scale, axis) => Math.max(scale, Math.abs(heaviest.frame.center[axis])) > domain.axes[axis].limit / 4,
  );
  if (runaway >= 0) {
    throw new Improper(
      `The posterior is improper: chains run off along ${axisName(domain, runaway)}. Add a proper prior or bounds.`,
    );
  }
  const evenly = (frame: FrameShape): FrameShape => ({ ...frame, weight: 1 / modes.length });
  const frames = modes.map(({ frame }) => evenly(frame));
  const samples = modes.flatMap((mode) => mode.samples);
  const guess = {
    size: Math.min(...modes.map(({ size }) => size)),
    steps: Math.max(...modes.map(({ steps }) => steps)),
    flights: Math.max(leastFlights, effort.flights / 3),
  };
  const tuning = await run(tuneHamiltonian(domain, frames, samples, guess, random));
  const jumps = modes.length > 1 ? jumpShare : 0;
  const leaving = jumps > 0 ? await run(jumpAcceptance(frames, modes)) : 1;
  const directions = Math.max(...frames.map(({ stretches }) => stretches.length));
  const local: LocalPlan = {
    ...tuning,
    frames,
    jumps,
    ...(effects.length > 0 && { effects }),
    share: 1,
    slowness: Math.max(tuning.slowness / (1 - jumps), jumps > 0 ? 2 / (jumps * leaving) - 1 : 0),
    cost:
      ((1 - jumps) * tuning.leapfrogs + 2 * modes.length) *
      (stepCostOf(evaluator.dimension, directions, effort.cost) + effectCost * effects.length),
  };
  const noncentring = new Noncentring(effects);
  // Every mode gets chains, so that one which cannot be left shows as chains that disagree.
  const starts = heaviest.samples
    .flatMap((_, n) => modes.map((mode) => mode.samples[(37 * n) % mode.samples.length]))
    .slice(0, 256)
    .map(({ point, logDensity }) => {
      const state = new Float64Array(point.length);
      return { point: state, logDensity: logDensity - noncentring.toState(point, state) };
    });
  return {
    local,
    overflowed,
    frames: modes.map(({ full }) => evenly(withoutNoise(full))),
    starts: {
      states: concatenate(starts.map(({ point }) => point)),
      logDensities: Float64Array.from(starts, ({ logDensity }) => logDensity),
    },
  };
}

/** The chance that a jump is accepted, from the mode that is hardest to leave beside the heaviest. */
function* jumpAcceptance(shapes: FrameShape[], modes: AdaptedMode[]): Task<number> {
  const { all } = new Frames(shapes);
  let least = 1;
  for (let from = 1; from < modes.length; from++) {
    const samples = modes[from].samples.slice(-trialJumps);
    const heights = yield samples.map(({ point }) => {
      const image = new Float64Array(point.length);
      all[from].whiten(point, 0, image);
      all[0].unwhiten(image);
      return image;
    });
    const chances = samples.map(({ logDensity }, n) =>
      Math.min(1, Math.exp(heights[n] - logDensity + all[0].logVolume - all[from].logVolume)),
    );
    least = Math.min(least, chances.reduce((a, b) => a + b) / chances.length / (modes.length - 1));
  }
  return Math.max(least, 1e-3);
}

/** Each kind of step gets at least this share of the work, since each goes where the other cannot. */
const leastWorkShare = 0.2;
const tuningPoints = 400;

/**
 * Local steps to go between the draws of a mixture that fits poorly. Its components are their frames. Of the two kinds
 * the one that gives more effective draws for the work is taken, and it shares the work with the mixture on the same
 * terms. `slowness` is the mixture's.
 */
export async function localStepsBeside(
  domain: Domain,
  { fit }: Adapted,
  slowness: number,
  { evaluator, effort, random }: Adaptation,
): Promise<LocalPlan> {
  const { dimension } = evaluator;
  const frames = fit.components.map(frameOfComponent);
  const fitted = joinRounds(fit.rounds);
  const spots = resampled(fitted.weights, tuningPoints, random).map((n) => spotAt(fitted, n));
  const cost = Math.min(effort.cost, expensiveCost);
  const independent = stepCost(fit, cost);
  // A frame is found twice over, and its maps cost twice what a component's do.
  const locating = 4 * stepCost(fit, 0);
  const rivals: (Tuning & { cost: number })[] = [
    { ...(await evaluator.run(tuneCrankNicolson(frames, spots, effort.umbrella, random))), cost: cost + locating },
  ];
  if (domain.hasGradient) {
    const samples = (await evaluator.run(together(spots.map(({ point }) => sampleAt(point))))).filter(
      ({ logDensity }) => logDensity > -Infinity,
    );
    const guess = { size: normalStepSize(dimension) / 2, steps: 16, flights: leastFlights };
    const tuning = samples.length > 0 && (await evaluator.run(tuneHamiltonian(domain, frames, samples, guess, random)));
    if (tuning)
      rivals.push({
        ...tuning,
        refinements: 1,
        cost: tuning.leapfrogs * stepCostOf(dimension, dimension, cost) + locating,
      });
  }
  const best = rivals.reduce((a, b) => (b.slowness * b.cost < a.slowness * a.cost ? b : a));
  const advantage = (slowness * independent) / (best.slowness * best.cost);
  const work = Math.max(leastWorkShare, Math.min(1 - leastWorkShare, advantage / (1 + advantage)));
  return { ...best, frames, jumps: 0, share: work / best.cost / (work / best.cost + (1 - work) / independent) };
}
