import { CpuBackend } from "../../engines/cpu/backend.js";
import type { Backend } from "../../engines/engine.js";
import type { GpuUnsuitableError } from "../../errors.js";
import { triangleAt } from "../../math/linear-algebra.js";
import { type Key, Random, streams } from "../../math/random.js";
import type { PreparedModel } from "../../model/prepare.js";
import { Mixture } from "../../proposals/mixture.js";
import { openBackend, withCpuFallback } from "../backends.js";
import { effortFor } from "../effort.js";
import { drawMany } from "../fit/adapt.js";
import { type Fit, stepCost } from "../fit/fitter.js";
import { hasJavaScript, type Inspection } from "../inspect.js";
import type { Placement } from "../options.js";
import { checkPrecision, lacksPrecision } from "../precision.js";
import type { SampleLimits } from "../sample-options.js";
import { axisName, type Terrain, terrainOf } from "../search/terrain.js";
import type { Stage, Venue } from "./venue.js";

/** The root-mean-square error in the log density beyond which float32 is refused. */
const precisionLimit = 0.02;
/** Nanoseconds of CPU work that repay setting up a hardware adapter, and a software one. */
const worthHardware = 1e9;
const worthSoftware = 3e9;

/** A synchronous model: the warm-up runs in float64, and the chains on either engine. */
export async function openEngineVenue(
  model: PreparedModel,
  inspection: Inspection,
  placement: Placement,
  key: Key,
  { ess, maxEvaluations }: SampleLimits,
): Promise<Venue> {
  const { layout } = model;
  const request = { model, inspection, space: "unconstrained" as const, placement, proposal: { cpu: true, gpu: true } };
  const exact = hasJavaScript(model);
  const cpu = new CpuBackend(
    model,
    request.space,
    placement.threads,
    placement.engine === "gpu" ? 0 : (ess * (inspection.cost + 1000)) / 1e6,
  );
  cpu.info.reason = "The run ended in the warm-up, which is on the CPU.";
  // Where the GPU must be used, its absence should be known before the warm-up and not after.
  let stage: Backend | undefined =
    exact && placement.engine !== "gpu"
      ? undefined
      : await withCpuFallback(placement, (where) => openBackend({ ...request, placement: where }));
  const home = exact ? cpu : (stage as Backend);
  const terrain = terrainOf(layout, exact ? "float64" : "float32");

  async function openStage(fit: Fit, steps: number): Promise<Stage> {
    const work = steps * stepCost(fit, inspection.cost);
    const tooSmall = "The run is too short to repay setting up the GPU.";
    const coarse = placement.engine === "cpu" ? undefined : coarseAxis(terrain, fit);
    if (coarse && (placement.engine === "gpu" || !exact)) throw coarse;
    stage ??= await openBackend({
      ...request,
      cpu,
      placement: { gpuFault: coarse?.message, ...placement },
      preferCpu: work < worthHardware ? tooSmall : undefined,
      avoidSoftware: work < worthSoftware ? tooSmall : undefined,
    });
    if (stage === home) return { backend: stage, logOffset: 0 };
    const states = drawMany(
      Mixture.of(fit.components),
      inspection.cost > 1e5 ? 128 : 512,
      layout.dimension,
      new Random(key, streams.guard),
    );
    const [single, double] = [await stage.evaluate(states), await cpu.evaluate(states)].map(
      ({ logDensities }) => logDensities,
    );
    // Only points where the posterior lies can bias it.
    const likely = Math.max(...double.filter(Number.isFinite)) - 10 - 2 * layout.dimension;
    const matters = (_: number, i: number): boolean => single[i] > likely || double[i] > likely;
    return {
      backend: stage,
      logOffset: checkPrecision(single.filter(matters), double.filter(matters), precisionLimit),
    };
  }

  return {
    terrain,
    effort: effortFor(layout, inspection.cost, maxEvaluations),
    cost: inspection.cost,
    suspicion: inspection.suspicion,
    home,
    evaluate: (states) => home.evaluate(states),
    openStage,
    // R-hat needs about a hundred effective draws in each chain.
    defaultChains: (ess) => Math.max(4, Math.min(65_536, Math.floor(ess / 125))),
    expensive: false,
    spent: inspection.samples.length,
    dispose() {
      if (stage !== cpu) stage?.dispose();
      cpu.dispose();
    },
  };
}

/** The plainest case needs no GPU to show it: float32's steps are not small beside the posterior's width. */
function coarseAxis(terrain: Terrain, { components }: Fit): GpuUnsuitableError | undefined {
  for (const { mean, factor, weight } of components) {
    const axis = mean.findIndex((x, i) => weight > 1e-3 && Math.abs(x) * 2 ** -24 > 0.1 * factor[triangleAt(i, i)]);
    if (axis < 0) continue;
    const [step, width] = [Math.abs(mean[axis]) * 2 ** -24, factor[triangleAt(axis, axis)]].map((x) =>
      x.toPrecision(2),
    );
    return lacksPrecision(
      `it rounds ${axisName(terrain, axis)} by about ${step}, where the posterior is ${width} wide`,
    );
  }
  return undefined;
}
