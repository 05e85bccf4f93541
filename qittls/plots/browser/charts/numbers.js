/** The numbers that a chart draws, as CSV: a row for each point, or for each cell of a picture. */

import { drawnTraces } from "./plotly_internals.js";

const FORMULA = /^\s*[=+\-@]/; // what a spreadsheet would run
const WHERE_USED = ["value", "label", "error left", "error right", "error below", "error above"];

/**
 * @param {any} plot
 * @param {Record<string, string>} fullNames The full name for each shortened tick label or axis title.
 */
export function numbersOf(plot, fullNames = {}) {
  const getFullName = (/** @type {string} */ label) =>
    Object.hasOwn(fullNames, label) ? fullNames[label] : label;
  const { xaxis, yaxis } = plot.layout;
  const ticks = { tickvals: xaxis?.tickvals, ticktext: xaxis?.ticktext?.map(getFullName) };
  const rows = drawnTraces(plot)
    .filter(({ meta }) => meta !== "guide")
    .flatMap((trace) => (trace.z ? cells(trace) : points(trace, ticks)));
  const axisNames = [getFullName(xaxis?.title?.text) || "x", getFullName(yaxis?.title?.text) || "y"];
  const header = ["series", ...axisNames, ...WHERE_USED];
  const used = [...header.keys()].filter((i) => i < 3 || rows.some((row) => written(row[i])));
  return `\ufeff${[header, ...rows].map((row) => used.map((i) => written(row[i]))).join("\n")}\n`;
}

/** @type {(trace: any, axis: any) => any[][]} */
function points({ name, x, y = [], text, error_x, error_y }, { tickvals = [], ticktext = [] } = {}) {
  // Where the ticks name 0, 1, 2 and so on, each point stands beside one of them.
  const named = ticktext.length && [...tickvals].every((value, i) => value === i);
  /** @type {(bars: any, i: number) => number[]} */
  const reach = (bars, i) => [(bars?.arrayminus ?? bars?.array)?.[i], bars?.array?.[i]];
  return [...y].flatMap((up, i) => {
    if ([x?.[i], up].some((each) => each === null || Number.isNaN(each))) return [];
    const [across, label] = [named ? ticktext[Math.round(x[i])] : x?.[i], Array.isArray(text) ? text[i] : ""];
    return [[name, across, up, "", label, ...reach(error_x, i), ...reach(error_y, i)]];
  });
}

/** @type {(trace: any) => any[][]} */
function cells({ name, x, y, z, text, x0 = 0, y0 = 0, dx = 1, dy = 1 }) {
  /** @type {(given: any, i: number, count: number) => any} A picture may be given its cells' edges. */
  const centre = (given, i, count) => (given.length > count ? (given[i] + given[i + 1]) / 2 : given[i]);
  return [...z].flatMap((row, i) =>
    [...row].map((value, j) => [
      name,
      x ? centre(x, j, row.length) : x0 + j * dx,
      y ? centre(y, i, z.length) : y0 + i * dy,
      value,
      text?.[i]?.[j],
    ]),
  );
}

/** @param {unknown} value */
function written(value) {
  if (typeof value === "number")
    return String(Math.fround(value) === value && value % 1 ? Number(value.toPrecision(7)) : value);
  const marked = String(value ?? "").replaceAll("<br>", " ");
  const parsed = /[<&]/.test(marked) && new DOMParser().parseFromString(marked, "text/html");
  const plain = parsed ? String(parsed.body.textContent) : marked;
  const safe = FORMULA.test(plain) && Number.isNaN(Number(plain)) ? `'${plain}` : plain;
  return /[",\n\r]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
