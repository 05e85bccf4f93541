/** The opening lesson: the reader moves a line, and the points, and then asks to see the two best lines. */

import { Chart } from "../charts/chart.js";
import { element, write } from "../element.js";
import { whenPageChanges } from "../level_texts.js";
import { Grip } from "./grips.js";
import { Score } from "./score.js";
import { along, bestLine, lineThrough, squares, withPoints } from "./squares.js";

// On a phone one chart is above the other, and both must be seen to move.
const STACKED = { height: 215, showlegend: false, margin: { l: 40, r: 8, t: 28, b: 22 } };
const SECRET = ["best line", "true line"];
const OF_THE_LINE = { keyStep: 2, upright: true };
const LINE_GRIPS = [
  { name: "Your line", kind: "bar", ...OF_THE_LINE },
  { name: "Left end of your line", kind: "end", ...OF_THE_LINE },
  { name: "Right end of your line", kind: "end", ...OF_THE_LINE },
];

/**
 * @typedef {import("./squares.js").Point} Point
 * @typedef {import("./squares.js").Line} Line
 * @typedef {{spec: any, name: string, residuals: string, total: boolean, usual: number, colour: string}} Panel
 */

/** @param {Line} line */
const slopeOf = ({ angle }) =>
  Math.abs(Math.cos(angle)) < 1e-6 ? "infinite" : Math.tan(angle).toFixed(4).replace("-", "−");

/**
 * Each panel's figure, with the area of the reader's squares and of the best line's.
 * @param {Fits["given"]} given
 */
export function contest(given, points = given.points, ends = given.ends, revealed = true) {
  const yours = lineThrough(ends);
  const side = lineThrough(given.ends).angle < 0 ? -1 : 1;
  return given.panels.map(({ spec, name, residuals, total }) => {
    const best = bestLine(points, total);
    const { outlines, area } = squares(points, yours, total, side);
    const shown = spec.data.filter((/** @type {any} */ trace) => revealed || !SECRET.includes(trace.name));
    const data = withPoints(shown, {
      points,
      squares: outlines.flatMap((outline) => [...outline, [NaN, NaN]]),
      "your line": [along(yours, -100), along(yours, 100)],
      "best line": [along(best, -100), along(best, 100)],
    });
    const slopes = `slope ${slopeOf(best)}, yours ${slopeOf(yours)}`;
    const title = { ...spec.layout.title, text: `${name}: ${revealed ? slopes : residuals}` };
    const least = revealed ? squares(points, best, total).area : null;
    return { data, layout: { ...spec.layout, title }, area, least };
  });
}

export class Fits {
  /** @type {{points: Point[], ends: Point[], colour: string, panels: Panel[], subject: string}} */
  given = { points: [], ends: [], colour: "", panels: [], subject: "" };
  /** @type {Point[]} */
  points = [];
  /** @type {Point[]} Of the reader's line. */
  ends = [];
  revealed = false;
  closing = new AbortController();

  /**
   * @param {HTMLElement} host
   * @param {any} Plotly
   */
  constructor(host, Plotly) {
    this.host = host;
    host.classList.add("live-fits");
    whenPageChanges(this.writeAnswer, this.closing.signal);
    const actions = element(host, "p");
    this.reveal = element(actions, "button", { className: "primary" });
    this.reveal.onclick = () => {
      this.revealed = !this.revealed;
      this.refit();
    };
    this.back = element(actions, "button", { textContent: "Put the points back" });
    this.back.onclick = () => this.putBack();
    this.views = [0, 1].map(() => {
      const cell = element(host, "div");
      const chart = new Chart(element(cell, "div"), Plotly);
      /** @type {Grip[]} */
      const grips = [];
      Object.assign(chart.config, { staticPlot: true });
      chart.afterDraw = () => this.placeGrips(chart, grips);
      return { chart, score: new Score(cell) };
    });
  }

  /** A new subject hides the best lines again. More noise in the same points does not. @param {Fits["given"]} given */
  show(given) {
    const same = String(given.points) === String(this.given.points);
    this.revealed &&= given.subject === this.given.subject;
    this.given = given;
    this.host.style.setProperty("--yours", given.colour);
    if (same) return this.refit();
    this.ends = structuredClone(given.ends);
    this.putBack();
  }

  putBack() {
    this.points = structuredClone(this.given.points);
    this.refit();
  }

  refit = () => {
    const { points, revealed, given } = this;
    contest(given, points, this.ends, revealed).forEach(({ data, layout, area, least }, index) => {
      const { chart, score } = this.views[index];
      chart.show({ spec: { data, layout: { ...layout, ...(innerWidth < 640 && STACKED) } } });
      score.show(area, least, given.panels[index]);
    });
    this.reveal.classList.toggle("reveals", !revealed);
    write(this.reveal, { textContent: revealed ? "Hide the best lines" : "Show the best lines" });
    write(this.back, { disabled: String(points) === String(given.points) });
    this.writeAnswer();
  };

  writeAnswer = () => {
    for (const { name, total } of this.given.panels)
      for (const slot of document.querySelectorAll(`[data-slope="${name}"]`))
        slot.textContent = slopeOf(bestLine(this.points, total));
    for (const part of document.querySelectorAll("[data-revealed]"))
      part.toggleAttribute("hidden", part.getAttribute("data-revealed") !== String(this.revealed));
  };

  /**
   * @param {Chart} chart
   * @param {Grip[]} grips
   */
  placeGrips(chart, grips) {
    const held = [this.ends, ...[...this.ends, ...this.points].map((point) => [point])];
    for (const spare of grips.splice(held.length)) spare.button.remove();
    held.forEach((points, i) => {
      const ofAPoint = { name: `Point ${i + 1 - LINE_GRIPS.length}`, kind: "point", keyStep: 6 };
      grips[i] ??= new Grip(chart, LINE_GRIPS[i] ?? ofAPoint, this.refit);
      grips[i].hold(points);
    });
  }

  close() {
    this.closing.abort();
    for (const { chart } of this.views) chart.close();
  }
}
