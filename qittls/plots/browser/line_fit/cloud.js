/** The rows of [A, b] as points to drag, with the SVD that gives TLS's line. `plots/teaching/cloud.py` styles it. */

import { Chart } from "../charts/chart.js";
import { element, write } from "../element.js";
import { whenPageChanges } from "../level_texts.js";
import { Grip } from "./grips.js";
import { withPoints } from "./squares.js";

const CORNER = 0.16; // the side of the mark for a right angle
const FAR = 100;

/**
 * @typedef {import("./squares.js").Point} Point
 * @typedef {{spec: any, points: Point[], weight: number}} Given
 */

/** @type {(vector: number[], factor: number) => number[]} */
const times = (vector, factor) => vector.map((entry) => entry * factor);

/**
 * The figure and its numbers, from the SVD of [A, weight × b].
 * @param {Given} given
 */
export function decomposed({ spec, points: usual, weight }, points = usual) {
  /** @type {(i: number, j: number) => number} */
  const moment = (i, j) => points.reduce((total, point) => total + point[i] * point[j], 0);
  const angle = Math.atan2(2 * weight * moment(0, 1), moment(0, 0) - weight ** 2 * moment(1, 1)) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const [first, last] = [
    [cos, sin],
    [sin, -cos],
  ];
  const [kept, x, plain] = [[cos, sin / weight], sin / cos / weight, moment(0, 1) / moment(0, 0)];
  const data = withPoints(spec.data, {
    rows: points,
    "the line kept": [-FAR, FAR].map((reach) => times(kept, reach / Math.hypot(...kept))),
    "least squares": [-FAR, FAR].map((reach) => times([1, plain], reach)),
    "smallest change": points.flatMap(([a, b]) => [
      [a, b],
      times(kept, a * cos + weight * b * sin),
      [NaN, NaN],
    ]),
    "right angle": [first, [cos + sin, sin - cos], last].map((corner) => times(corner, CORNER)),
    "v₁": [[0, 0], first],
    "v₂": [[0, 0], last],
    "(x, −1)": [
      [0, 0],
      [Math.min(Math.max(x, -FAR), FAR), -1],
    ],
  });
  const change = points.reduce((total, [a, b]) => total + (a * sin - b * cos) ** 2, 0);
  const arrows = spec.data.some((/** @type {any} */ { name }) => name === "v₂");
  const numbers = arrows ? { "v-a": sin, "v-b": -cos, x, change } : { weighted: x, plain };
  return { data, layout: spec.layout, numbers };
}

export class Cloud {
  /** @type {Given} */
  given = { spec: { data: [] }, points: [], weight: 1 };
  /** @type {Point[]} */
  points = [];
  /** @type {Grip[]} */
  grips = [];
  numbers = {};
  closing = new AbortController();

  /**
   * @param {HTMLElement} host
   * @param {any} Plotly
   */
  constructor(host, Plotly) {
    host.classList.add("live-cloud");
    this.chart = new Chart(element(host, "div"), Plotly);
    Object.assign(this.chart.config, { staticPlot: true });
    this.chart.afterDraw = () => {
      for (const spare of this.grips.splice(this.points.length)) spare.button.remove();
      this.points.forEach((point, i) => {
        this.grips[i] ??= new Grip(
          this.chart,
          { name: `Row ${i + 1}`, kind: "point", keyStep: 6 },
          this.refit,
        );
        this.grips[i].hold([point]);
      });
    };
    whenPageChanges(this.writeNumbers, this.closing.signal);
  }

  /** Points that have been dragged stay where they are under another weight. @param {Given} given */
  show(given) {
    if (String(given.points) !== String(this.given.points)) this.points = structuredClone(given.points);
    this.given = given;
    this.refit();
  }

  refit = () => {
    const { data, layout, numbers } = decomposed(this.given, this.points);
    this.numbers = numbers;
    this.chart.show({ spec: { data, layout } });
    this.writeNumbers();
  };

  writeNumbers = () => {
    for (const [name, value] of Object.entries(this.numbers)) {
      const textContent = Math.abs(value) < 1e6 ? value.toFixed(2).replace("-", "−") : "infinite";
      for (const slot of document.querySelectorAll(`[data-part] [data-cloud="${name}"]`))
        write(/** @type {HTMLElement} */ (slot), { textContent });
    }
  };

  close() {
    this.closing.abort();
    this.chart.close();
  }
}
