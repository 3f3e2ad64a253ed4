import { type Axis, fitScale, type Scale } from "./axis.js";
import { type BarLayout, drawSeries, type Point, type Series } from "./marks.js";
import { round, shorten, svgFigure, svgText, textWidth, upwardText } from "./markup.js";

export interface Chart {
  title: string;
  x: Axis;
  y: Axis;
  series: readonly Series[];
  /** Horizontal reference lines, named in the legend. */
  rules?: readonly { y: number; label: string }[];
  /** Of the view box; 440 by default, which suits a display width of 320 to 700 pixels. */
  width?: number;
  /** Of the view box, less the legend; 280 by default. */
  height?: number;
}

interface Frame {
  left: number;
  top: number;
  width: number;
  height: number;
}

const LINE_HEIGHT = 18;
const SWATCH = 26;
/** Room inside the frame for a marker that lies on its edge. */
const BLEED = 4;
const RULE_DASHES = ["3 3", "8 3", "1 3"];

/** A chart with labelled axes and a legend, as SVG that takes its container's width and text colour. */
export function chart({ title, x, y, series: given, rules = [], width = 440, height = 280 }: Chart): string {
  const series = given.map((one, index) => ({ ...one, colour: one.colour ?? index }));
  const bars = series.filter(({ style }) => style === "bars");
  const barXs = [...new Set(bars.flatMap(({ points }) => points.map(([at]) => at)))].filter(Number.isFinite);
  const barStep = barXs.length > 1 ? smallestGap(barXs) : 1;
  const barRoom = barXs.flatMap((at) => [at - barStep / 2, at + barStep / 2]);
  const points = series.flatMap((one) => one.points);

  const titleLines = wrap(title, width - 8);
  const top = 12 + LINE_HEIGHT * titleLines.length;
  const frameHeight = height - 72;
  // A rule that fell on the frame's edge would pass for the axis.
  const ruleRoom = rules.flatMap((rule) => (y.log ? [0.9 * rule.y, 1.1 * rule.y] : [rule.y]));
  const ys = points.map((point) => point[1]).concat(ruleRoom, bars.length > 0 ? [0] : []);
  const yScale = fitScale(y, ys, Math.max(2, Math.round(frameHeight / 45)));
  const left = 28 + Math.max(16, ...yScale.ticks.map(({ text }) => textWidth(text)));
  const frame: Frame = { left, top, width: width - left - 22, height: frameHeight };
  const xs = points.map((point) => point[0]).concat(x.log ? [] : barRoom);
  const xScale = fitScale(x, xs, Math.max(2, Math.round(frame.width / 80)));

  // Far-off points are drawn nearer, where they are still cut off but no renderer loses its precision.
  const limit = (share: number): number => (Number.isFinite(share) ? Math.max(-1e3, Math.min(1e3, share)) : NaN);
  const across = (value: number): number => limit(xScale.share(value)) * frame.width;
  const down = (value: number): number => (1 - limit(yScale.share(value))) * frame.height;
  const slot = 0.8 * Math.min(frame.width / 3, smallestGap(barXs.map(across)));
  const base = y.log ? frame.height : Math.max(0, Math.min(frame.height, down(0)));
  const marks = series.map((one) => {
    const layout: BarLayout = {
      width: slot / bars.length,
      shift: slot * (bars.indexOf(one) / bars.length - 0.5),
      base,
    };
    return drawSeries({ ...one, points: one.points.map(([at, value]): Point => [across(at), down(value)]) }, layout);
  });
  const drawnRules = rules.filter((rule) => Number.isFinite(down(rule.y)));
  const ruleMarks = drawnRules.map((rule, index) => drawRule(down(rule.y), frame.width, index));

  const legend = drawLegend(
    [
      ...series.map((one) => ({ label: one.label, swatch: swatchOf(one) })),
      ...drawnRules.map(({ label }, index) => ({ label, swatch: drawRule(0, SWATCH, index) })),
    ].filter(({ label }) => label !== ""),
    top + frame.height + 54,
    width,
  );
  return svgFigure(title, width, top + frame.height + 44 + legend.height, [
    ...titleLines.map((line, i) => svgText(line, width / 2, 16 + LINE_HEIGHT * i, "middle", 'font-weight="600"')),
    drawAxes(frame, xScale, yScale),
    clipped(frame, ruleMarks.join("") + marks.join("")),
    legend.markup,
  ]);
}

function smallestGap(values: number[]): number {
  const sorted = values.filter(Number.isFinite).sort((a, b) => a - b);
  return sorted.slice(1).reduce((gap, value, i) => Math.min(gap, value - sorted[i]), Infinity);
}

function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const joined = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && textWidth(joined) <= width) lines[lines.length - 1] = joined;
    else lines.push(shorten(word, width));
  }
  return lines;
}

function drawAxes({ left, top, width, height }: Frame, x: Scale, y: Scale): string {
  const bottom = top + height;
  const across = (value: number): number => round(left + x.share(value) * width);
  const down = (value: number): number => round(bottom - y.share(value) * height);
  const grid =
    x.ticks.map(({ value }) => `M${across(value)} ${top}v${height + 4}`).join("") +
    y.ticks.map(({ value }) => `M${round(left - 4)} ${down(value)}h${round(width + 4)}`).join("");
  const widest = Math.max(...x.ticks.map(({ text }) => textWidth(text)));
  const every = Math.max(1, Math.ceil((widest + 4) / smallestGap(x.ticks.map(({ value }) => across(value)))));
  return [
    `<path d="${grid}" stroke="currentColor" stroke-opacity=".13"/>`,
    `<path d="M${round(left)} ${top}V${bottom}h${round(width)}" fill="none" stroke="currentColor" stroke-opacity=".6"/>`,
    ...x.ticks.map(({ value, text }, i) =>
      i % every === 0 ? svgText(text, across(value), bottom + 18, "middle") : "",
    ),
    ...y.ticks.map(({ value, text }) => svgText(text, left - 7, down(value) + 4, "end")),
    svgText(shorten(x.label, width + 40), left + width / 2, bottom + 36, "middle"),
    upwardText(shorten(y.label, height + 40), 13, top + height / 2),
  ].join("");
}

/** A nested SVG cuts off what lies outside it, and needs no id as a clip path would. */
function clipped({ left, top, width, height }: Frame, marks: string): string {
  const [w, h] = [round(width + 2 * BLEED), round(height + 2 * BLEED)];
  const place = `x="${round(left - BLEED)}" y="${top - BLEED}" width="${w}" height="${h}"`;
  return `<svg ${place} viewBox="${-BLEED} ${-BLEED} ${w} ${h}">${marks}</svg>`;
}

function drawRule(y: number, length: number, index: number): string {
  const dash = RULE_DASHES[index % RULE_DASHES.length];
  return `<path d="M0 ${round(y)}h${round(length)}" stroke="currentColor" stroke-dasharray="${dash}"/>`;
}

function swatchOf(series: Series): string {
  const { style } = series;
  const draw = (xs: number[], y: number, as = style): string =>
    drawSeries({ ...series, style: as, points: xs.map((x) => [x, y]) }, { width: 12, shift: -6, base: 5 });
  if (style === "bars" || style === "dots") return draw([SWATCH / 2], style === "bars" ? -5 : 0);
  if (style === "line-dots") return draw([0, SWATCH], 0, "line") + draw([SWATCH / 2], 0, "dots");
  return draw([0, SWATCH], 0);
}

function drawLegend(entries: { label: string; swatch: string }[], top: number, width: number) {
  const margin = 12;
  let x = margin;
  let row = 0;
  const parts = entries.map(({ label, swatch }) => {
    const text = shorten(label, width - SWATCH - 2 * margin);
    const length = SWATCH + 6 + textWidth(text);
    if (x > margin && x + length > width) {
      x = margin;
      row++;
    }
    const place = `translate(${round(x)} ${top + LINE_HEIGHT * row})`;
    x += length + 14;
    return `<g transform="${place}">${swatch}${svgText(text, SWATCH + 6, 4, "start")}</g>`;
  });
  return { markup: parts.join(""), height: entries.length > 0 ? 4 + LINE_HEIGHT * (row + 1) : 0 };
}
