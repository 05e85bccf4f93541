/** Buttons that lie over a chart, by which a mouse, a finger or the arrow keys move points of it. */

import { drawnAxes } from "../charts/plotly_internals.js";
import { element } from "../element.js";

const EDGE = 7; // a point this far inside the axes shows whole
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @typedef {import("./squares.js").Point} Point */

export class Grip {
  /** @type {Point[]} It changes these in place. It is a spot over one, and a bar between two. */
  points = [];

  /**
   * @param {import("../charts/chart.js").Chart} chart
   * @param {{name: string, kind: string, keyStep: number, upright?: boolean}} options The step is in pixels.
   * @param {() => void} moved
   */
  constructor(chart, { name, kind, keyStep, upright }, moved) {
    this.chart = chart;
    const button = element(chart.host, "button", { ariaLabel: name, className: `grip ${kind}` });
    this.button = button;
    /** @type {(from: number[][], by: number[]) => void} */
    const shift = (from, by) => {
      for (const i of upright ? [1] : [0, 1]) {
        const [axis, starts] = [this.axes[i], from.map((pixels) => pixels[i])];
        const [least, most] = [EDGE - Math.min(...starts), axis.length - EDGE - Math.max(...starts)];
        const step = Math.min(Math.max(by[i], least), most);
        for (const [place, point] of this.points.entries()) point[i] = axis.valueAt(starts[place] + step);
      }
      moved();
    };
    button.onpointerdown = (press) => {
      const from = this.pixels;
      button.setPointerCapture(press.pointerId);
      button.onpointermove = ({ pointerId, pageX, pageY }) =>
        button.hasPointerCapture(pointerId) && shift(from, [pageX - press.pageX, pageY - press.pageY]);
    };
    button.onkeydown = (event) => {
      const by = ARROWS[event.key]?.map((way) => way * keyStep);
      if (!by) return;
      event.preventDefault();
      shift(this.pixels, by);
    };
  }

  get axes() {
    return drawnAxes(this.chart.plot);
  }

  /** From the axes' corner. */
  get pixels() {
    return this.points.map((point) => this.axes.map((axis, i) => axis.pixelOf(point[i])));
  }

  /** @param {Point[]} points */
  hold(points) {
    this.points = points;
    const [from, to = from] = this.pixels;
    const [left, top] = this.axes.map((axis, i) => `${axis.start + (from[i] + to[i]) / 2}px`);
    const [across, down] = [to[0] - from[0], to[1] - from[1]];
    const bar = { width: `${Math.hypot(across, down)}px`, rotate: `${Math.atan2(down, across)}rad` };
    Object.assign(this.button.style, { left, top }, points.length > 1 && bar);
  }
}
