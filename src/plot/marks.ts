import { PALETTE, round } from "./markup.js";

export type Point = readonly [x: number, y: number];

export interface Series {
  /** A series with an empty label is left out of the legend. */
  label: string;
  /** A point that is not finite is left out, and breaks a line. */
  points: readonly Point[];
  /** `line`, the default, takes its dash pattern from its colour, so that colour is never the only cue. */
  style?: "line" | "solid" | "dashed" | "dots" | "line-dots" | "bars";
  /** A place in the palette. By default, the series' own place. */
  colour?: number;
}

/** Where bars stand, in the units of the view box. */
export interface BarLayout {
  width: number;
  shift: number;
  base: number;
}

const DASHES = ["none", "7 3", "2 3", "9 3 2 3", "13 4", "4 4", "9 3 2 3 2 3"];
/** A disc, a square, a diamond and a triangle, each drawn from its centre. */
const MARKERS = [
  "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
  "m-2.7-2.7h5.4v5.4h-5.4z",
  "m0-3.8l3.8 3.8-3.8 3.8-3.8-3.8z",
  "m0-4l3.8 6.5h-7.6z",
];

/** Draws a series whose points are already in the units of the view box. */
export function drawSeries({ points, style = "line", colour = 0 }: Series, bars: BarLayout): string {
  const paint = PALETTE[colour % PALETTE.length];
  const placed = points.filter(isPlaced);
  if (style === "bars") {
    const bar = ([x, y]: Point): string =>
      `M${round(x + bars.shift)} ${round(bars.base)}V${round(y)}h${round(bars.width)}V${round(bars.base)}z`;
    return `<path d="${placed.map(bar).join("")}" fill="${paint}" fill-opacity=".75"/>`;
  }
  // A line cannot show a point that has no neighbour.
  const alone = (point: Point, i: number): boolean =>
    isPlaced(point) && !isPlaced(points[i - 1]) && !isPlaced(points[i + 1]);
  const marked = style === "dots" || style === "line-dots" ? placed : points.filter(alone);
  const shape = MARKERS[colour % MARKERS.length];
  const spots = [...new Set(marked.map(([x, y]) => `M${round(x)} ${round(y)}${shape}`))].join("");
  const markers = spots && `<path d="${spots}" fill="${paint}"/>`;
  if (style === "dots") return markers;
  const dash = style === "solid" ? "none" : style === "dashed" ? "5 4" : DASHES[colour % DASHES.length];
  const stroke = `stroke="${paint}" stroke-width="${style === "solid" ? 1 : 2}" stroke-dasharray="${dash}"`;
  return `<path d="${linePath(points)}" fill="none" ${stroke} stroke-linejoin="round"/>${markers}`;
}

function isPlaced(point: Point | undefined): boolean {
  return point !== undefined && Number.isFinite(point[0]) && Number.isFinite(point[1]);
}

/** Of points that share a column of the picture, only the ends and the extremes show, so only they are written. */
function linePath(points: readonly Point[]): string {
  let path = "";
  for (let first = 0, end = 1; first < points.length; first = end++) {
    if (!isPlaced(points[first])) continue;
    const column = Math.floor(points[first][0]);
    let [lowest, highest] = [first, first];
    for (; isPlaced(points[end]) && Math.floor(points[end][0]) === column; end++) {
      if (points[end][1] < points[lowest][1]) lowest = end;
      if (points[end][1] > points[highest][1]) highest = end;
    }
    for (const i of new Set([first, Math.min(lowest, highest), Math.max(lowest, highest), end - 1])) {
      path += `${isPlaced(points[i - 1]) ? "L" : "M"}${round(points[i][0])} ${round(points[i][1])}`;
    }
  }
  return path;
}
