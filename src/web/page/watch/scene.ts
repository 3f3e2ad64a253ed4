import type { Point } from "../../../plot/index.js";
import type { Ruler, View } from "./examples.js";
import type { Frame } from "./race.js";

const margin = { left: 34, right: 8, top: 8, bottom: 22 };
const bins = 96;
const mostDots = 4000;
/** The share of the height that the target's highest bin takes. */
const peakHeight = 0.8;

/** Maps a ruler's values to 0 at its start and 1 at its end. */
function shareAlong({ from, to, stretch }: Ruler): (value: number) => number {
  const [start, end] = [stretch(from), stretch(to)];
  return (value) => (stretch(value) - start) / (end - start);
}

function valueAt(ruler: Ruler, share: number): number {
  const shareOf = shareAlong(ruler);
  let { from, to } = ruler;
  for (let halving = 0; halving < 32; halving++) {
    const middle = (from + to) / 2;
    if (shareOf(middle) < share) from = middle;
    else to = middle;
  }
  return from;
}

/** A canvas that shows the target, and over it an ensemble or one chain. */
export class Scene {
  private readonly pen: CanvasRenderingContext2D;
  private readonly across: (value: number) => number;
  private readonly up: (value: number) => number;
  /** For a target on a line, its probability in each bin. */
  private readonly masses: number[] = [];
  private box = { left: 0, top: 0, width: 0, height: 0 };
  private ink = "";

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly view: View,
  ) {
    // The hint keeps drawing off the GPU, where it would queue behind the sampler.
    this.pen = canvas.getContext("2d", { willReadFrequently: true }) as CanvasRenderingContext2D;
    this.across = shareAlong(view.across);
    this.up = "up" in view ? shareAlong(view.up) : (share) => share;
    if ("cumulative" in view) {
      const below = Array.from({ length: bins + 1 }, (_, edge) => view.cumulative(valueAt(view.across, edge / bins)));
      this.masses = below.slice(1).map((mass, bin) => mass - below[bin]);
    }
  }

  drawEnsemble(states: Float32Array, dimension: number, colour: string): void {
    this.withTarget(() => {
      this.pen.fillStyle = colour;
      if ("up" in this.view) this.drawDots(states, dimension);
      else this.drawHistogram(states);
    });
  }

  drawChain({ state, history, modes }: Frame["followed"], colour: string): void {
    const { pen } = this;
    this.withTarget(() => {
      pen.lineWidth = 1.5;
      pen.strokeStyle = this.ink;
      for (const [age, visit] of history.entries()) {
        const [x, y] = this.place(visit.state, 0.05 + (0.3 * age) / history.length);
        pen.globalAlpha = 0.3 + (0.6 * (age + 1)) / history.length;
        pen.stroke(new Path2D(`M${x - 3} ${y - 3}l6 6m0-6l-6 6`));
      }
      pen.globalAlpha = 1;
      pen.lineWidth = 2;
      pen.strokeStyle = colour;
      for (const visit of modes) {
        const [x, y] = this.place(visit.state, 0.45);
        pen.stroke(new Path2D(`M${x} ${y - 6}l6 6-6 6-6-6z`));
      }
      pen.fillStyle = this.ink;
      pen.beginPath();
      pen.arc(...this.place(state, 0.6), 5, 0, 2 * Math.PI);
      pen.fill();
    });
  }

  /** In pixels. A state on a line has no height of its own, and is put at `level`. */
  private place(state: ArrayLike<number>, level = 0): Point {
    return this.pixel("up" in this.view ? this.view.project(state) : [state[0], level]);
  }

  private pixel([x, y]: Point): Point {
    const { left, top, width, height } = this.box;
    return [left + this.across(x) * width, top + (1 - this.up(y)) * height];
  }

  private withTarget(draw: () => void): void {
    const { canvas, pen } = this;
    const { clientWidth, clientHeight } = canvas;
    const [across, down] = [clientWidth, clientHeight].map((length) => Math.round(length * devicePixelRatio));
    if (canvas.width === across && canvas.height === down) pen.reset();
    else Object.assign(canvas, { width: across, height: down });
    pen.scale(devicePixelRatio, devicePixelRatio);
    const left = "up" in this.view ? margin.left : margin.right;
    const [width, height] = [clientWidth - left - margin.right, clientHeight - margin.top - margin.bottom];
    this.box = { left, top: margin.top, width, height };
    const { color, fontFamily } = getComputedStyle(canvas);
    this.ink = color;
    pen.font = `11px ${fontFamily}`;
    this.drawAxes();

    pen.rect(left, margin.top, width, height);
    pen.clip();
    const target = this.targetPath();
    pen.globalAlpha = 0.06;
    pen.fill(target);
    pen.globalAlpha = 1;
    draw();
    pen.globalAlpha = 0.6;
    pen.lineWidth = 1;
    pen.strokeStyle = color;
    pen.stroke(target);
  }

  private drawAxes(): void {
    const { pen, view } = this;
    const { left, top, width, height } = this.box;
    const grid = new Path2D();
    grid.rect(left, top, width, height);
    pen.fillStyle = pen.strokeStyle = this.ink;
    pen.globalAlpha = 0.7;
    pen.textAlign = "center";
    for (const [value, text] of view.across.ticks) {
      const x = left + this.across(value) * width;
      grid.rect(x, top, 0, height);
      pen.fillText(text, x, top + height + 15);
    }
    pen.textAlign = "right";
    for (const [value, text] of "up" in view ? view.up.ticks : []) {
      const y = top + (1 - this.up(value)) * height;
      grid.rect(left, y, width, 0);
      pen.fillText(text, left - 5, y + 4);
    }
    pen.fillText(view.across.name, left + width - 4, top + height - 5);
    pen.textAlign = "left";
    if ("up" in view) pen.fillText(view.up.name, left + 4, top + 13);
    pen.globalAlpha = 0.1;
    pen.stroke(grid);
  }

  private targetPath(): Path2D {
    if (!("outlines" in this.view)) return this.skyline(this.masses);
    return new Path2D(this.view.outlines.map((ring) => `M${ring.map((at) => this.pixel(at)).join("L")}z`).join(""));
  }

  private skyline(masses: ArrayLike<number>): Path2D {
    const { left, top, width, height } = this.box;
    const scale = (peakHeight * height) / Math.max(...this.masses);
    const roofs = Array.from(masses, (mass) => `V${top + height - mass * scale}h${width / bins}`);
    return new Path2D(`M${left} ${top + height}${roofs.join("")}V${top + height}`);
  }

  private drawDots(states: Float32Array, dimension: number): void {
    const count = Math.min(mostDots, states.length / dimension);
    // Fainter dots keep a crowd from becoming a blot.
    this.pen.globalAlpha = Math.min(0.9, 24 / Math.sqrt(count));
    for (let chain = 0; chain < count; chain++) {
      const [x, y] = this.place(states.subarray(chain * dimension, (chain + 1) * dimension));
      this.pen.fillRect(x - 1, y - 1, 2, 2);
    }
  }

  private drawHistogram(states: Float32Array): void {
    const shares = new Float64Array(bins);
    for (const x of states) {
      const bin = Math.floor(this.across(x) * bins);
      if (bin >= 0 && bin < bins) shares[bin] += 1 / states.length;
    }
    this.pen.globalAlpha = 0.8;
    this.pen.fill(this.skyline(shares));
  }
}
