/** Saves a chart as it stands: light, and at a size whose type is 8 points in a journal's column. */

import { element } from "../element.js";
import { fitted } from "./fitting.js";
import { paperTemplate } from "./look.js";
import { numbersOf } from "./numbers.js";

const WIDTH = 400;
const PNG_SCALE = 5;
const INVALID_IN_XML = /[\p{Cc}\p{Surrogate}\ufffe\uffff]/gu;

/** @typedef {import("./chart.js").Chart} Chart */

/** @type {Record<string, (chart: Chart) => Promise<void>>} By the words of their buttons. */
export const WAYS_TO_SAVE = {
  "Save as SVG": async (chart) => download(chart, "svg", await picture(chart, "svg")),
  "Save as PDF": print,
  "Save as PNG": async (chart) => download(chart, "png", await picture(chart, "png", PNG_SCALE)),
  "Save its numbers (CSV)": async (chart) =>
    download(chart, "csv", new Blob([numbersOf(chart.plot, chart.content.spec.layout.meta?.fullNames)])),
};

/** @param {Chart} chart */
const sizeOf = (chart) => ({ width: WIDTH, height: chart.content.spec.layout.height });

/** @param {Chart} chart */
const nameOf = ({ host }) =>
  `qittls-${/** @type {HTMLElement} */ (host.closest("[data-place]"))?.dataset.place ?? "chart"}`;

/**
 * Copies a part of a figure, with a space for each character that would make its SVG invalid.
 * @type {(value: any) => any}
 */
function replaceInvalidCharacters(value) {
  if (typeof value === "string") return value.replace(INVALID_IN_XML, " ");
  if (Array.isArray(value)) return value.map(replaceInvalidCharacters);
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, replaceInvalidCharacters(item)]),
  );
}

/** @type {(chart: Chart, format: string, scale?: number) => Promise<Blob>} */
async function picture(chart, format, scale = 1) {
  const figure = fitted(replaceInvalidCharacters(chart.figure()), {
    ...sizeOf(chart),
    template: paperTemplate(),
  });
  const text = await chart.Plotly.toImage(figure, { format, scale, ...sizeOf(chart), imageDataOnly: true });
  return new Blob([format === "svg" ? text : Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))]);
}

/** @type {(chart: Chart, suffix: string, file: Blob) => void} */
function download(chart, suffix, file) {
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: `${nameOf(chart)}.${suffix}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The browser's printing writes the PDF, on a page of the figure's own size. @param {Chart} chart */
async function print(chart) {
  const [{ width, height }, title] = [sizeOf(chart), document.title];
  const innerHTML = await (await picture(chart, "svg")).text();
  document.querySelector(".printed-figure")?.remove();
  const sheet = element(document.body, "div", { className: "printed-figure", innerHTML });
  element(sheet, "style", {
    textContent: `@page { size: ${width}px ${height}px; margin: 0; }
      .printed-figure { display: none; }
      @media print {
        html, body { height: ${height}px !important; margin: 0 !important; padding: 0 !important; overflow: hidden; }
        html, body { background: white !important; color-scheme: light !important; }
        body > :not(.printed-figure) { display: none !important; }
        .printed-figure, .printed-figure svg { display: block; }
      }`,
  });
  document.title = nameOf(chart); // which names the file
  // Some browsers report that printing is over before it is, so the sheet stays until the reader is back.
  const back = new AbortController();
  const clear = () => {
    back.abort();
    sheet.remove();
    document.title = title;
  };
  for (const kind of ["pointerdown", "keydown"])
    addEventListener(kind, clear, { capture: true, signal: back.signal });
  window.print();
}
