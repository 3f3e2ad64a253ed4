export type { Axis } from "./axis.js";
export { type Chart, chart } from "./chart.js";
export { type CornerPlot, cornerPlot } from "./corner.js";
export { acceptanceChart, countsChart, distanceChart, type Run } from "./experiment.js";
export {
  checksHtml,
  cornerHtml,
  diagnosticsHtml,
  factsHtml,
  figuresHtml,
  htmlTable,
  modesHtml,
  noteHtml,
  summaryHtml,
  verdictHtml,
  warningsHtml,
} from "./fragments.js";
export type { Point, Series } from "./marks.js";
export { escapeHtml, PALETTE } from "./markup.js";
export { FRAGMENT_STYLE, htmlPage, type Section } from "./page.js";
export { experimentReport, sampleReport } from "./report.js";
export { type Figures, tracePlots } from "./traces.js";
