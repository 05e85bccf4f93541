/** What the browser prints: each lesson on a page of its own, at its opening settings, with its answer. */

import { roomOf } from "../../plots/browser/board/exhibit.js";
import { fitted } from "../../plots/browser/charts/fitting.js";
import { paperTemplate } from "../../plots/browser/charts/look.js";
import { element } from "../../plots/browser/element.js";
import { decomposed } from "../../plots/browser/line_fit/cloud.js";
import { contest } from "../../plots/browser/line_fit/fits.js";
import { resolved } from "../../plots/browser/unpack.js";

const WIDTH = 680; // pixels, which fit both A4 and Letter
const ROOM_FOR_CHARTS = 520;

/**
 * @typedef {import("../../plots/browser/board/exhibit.js").Exhibit} Exhibit
 * @typedef {import("../../plots/browser/board/board.js").Words} Words
 */

/** @param {any} chart @returns {any[]} */
const figuresOf = (chart) =>
  chart.kind === "fits" ? contest(chart) : chart.kind === "cloud" ? [decomposed(chart)] : (chart.spec ?? []);

/** @param {any} control */
function standing({ kind, label, value, stops, texts, choices, checked }) {
  if (kind === "slider") return `${label} = ${texts[stops.indexOf(value)] ?? value}`;
  if (kind === "switch") return `${label}: ${checked ? "yes" : "no"}`;
  return value === undefined ? [] : `${label}: ${new Map(choices).get(value) ?? value}`;
}

/**
 * It must not wait for anything, since the browser prints as soon as this returns.
 * @param {HTMLElement} host
 * @param {Words[]} lessons
 * @param {Record<string, Exhibit>} sheets
 * @param {any} Plotly
 */
export function layOutHandout(host, lessons, sheets, Plotly) {
  if (host.children.length) return;
  for (const [place, lesson] of (lessons.length ? lessons : [null]).entries()) {
    const page = element(host, "article");
    if (lesson) {
      element(page, "small", { innerHTML: [lesson.chapter, place + 1].filter(Boolean).join(" · ") });
      element(page, "h2", { innerHTML: lesson.title });
      element(page, "div", { innerHTML: lesson.task });
    }
    const sheet = sheets[lesson?.name ?? ""];
    if (sheet) layOutSheet(page, sheet, Plotly);
    if (lesson?.answer) element(page, "blockquote", { innerHTML: lesson.answer });
  }
}

/** @type {(page: HTMLElement, sheet: Exhibit, Plotly: any) => void} */
function layOutSheet(page, { charts, texts, controls }, Plotly) {
  const addTexts = (/** @type {string[]} */ ...rooms) => {
    for (const { markup, style } of Object.values(texts))
      if (rooms.includes(roomOf(style))) element(page, "div", { className: style, innerHTML: markup });
  };
  addTexts("said");
  const [grid, figures] = [
    element(page, "div", { className: "charts" }),
    Object.values(charts).flatMap(figuresOf),
  ];
  const abreast = Math.min(figures.length, 2);
  for (const figure of figures) {
    const { data, layout } = resolved(figure, 0);
    const height = Math.min(layout.height, ROOM_FOR_CHARTS / Math.ceil(figures.length / abreast));
    const box = { width: WIDTH / abreast, height, template: paperTemplate() };
    Plotly.newPlot(element(grid, "div"), { ...fitted({ data, layout }, box), config: { staticPlot: true } });
  }
  element(page, "p", { className: "caption", textContent: controls.controls.flatMap(standing).join("; ") });
  addTexts("tables", "warnings");
}
