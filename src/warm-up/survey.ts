import type { FrameShape } from "../proposals/local/frame.js";
import type { FramedSteps } from "../proposals/local/framed-move.js";
import type { Audit } from "./audit/audit.js";
import type { Territories } from "./cover/territories.js";
import type { Points } from "./domain.js";
import type { Adapted } from "./fit/adapt.js";
import type { SearchReport } from "./search/search.js";
import type { Peak } from "./search/shape.js";
import type { Exchangeable } from "./search/symmetry.js";

/** What the warm-up learnt of the posterior. It is plain data, so a checkpoint can hold it. */
export interface Survey {
  /** A packed mixture with a component for each peak, and the mode that each belongs to. Empty with no mixture. */
  peaks: Float64Array;
  modeOfPeak: number[];
  /** Where the peaks alone would put draws in the wrong mode. */
  territories?: Territories;
  /** With no mixture: a frame for each mode, in full, in the coordinates of the local steps. */
  frames?: FrameShape[];
  search: SearchReport;
  /** Of the mixture, if there is one. */
  audit?: Audit;
  /** Whether the density rises without limit down a funnel. */
  funnel: boolean;
  exchangeable?: Exchangeable;
  /** The stages that `maxEvaluations` cut short. */
  shortened: string[];
  /** A number that the model returned to mean impossible. */
  floor?: number;
}

/** Local steps as tuned. It is plain data, so a checkpoint can hold it. */
export interface LocalPlan extends FramedSteps {
  /** Of all iterations. */
  share: number;
  /** Local steps for one effective draw, as far as the warm-up could tell, and roughly the nanoseconds of each. */
  slowness: number;
  cost: number;
}

/** What chains are to step by: a mixture, local steps, or both. */
export interface Stepping {
  mixture?: Adapted;
  local?: LocalPlan;
  /** With no mixture to draw from, chains start at these, in turn. */
  starts?: Points;
}

export interface WarmUp extends Stepping {
  survey: Survey;
  heaviest?: Peak;
}
