/**
 * Everything that we need of Plotly's inner state, which is not part of its documented API.
 *
 * Browser tests hold what is drawn this way to what `Plotly.react` draws. `requirements.txt` bounds the version.
 */

export const POINTS = ["x", "y", "z", "text"];
const ENDS = ["x0", "x1", "y0", "y1"];

/** Not so the encoded arrays of a `Figure`, which only Plotly can read. @param {any} points */
const isList = (points) => Boolean(Array.isArray(points) || ArrayBuffer.isView(points));

/** @type {(a: any, b: any) => boolean} */
const equal = (a, b) =>
  Object.is(a, b) ||
  (isList(a) && a.length === b?.length && Array.prototype.every.call(a, (each, i) => equal(each, b[i])));

/**
 * @typedef {object} DrawnAxis Places are in pixels.
 * @property {number} start Of the plotting area, from the chart's corner.
 * @property {number} length
 * @property {(value: number) => number} pixelOf From `start`.
 * @property {(pixel: number) => number} valueAt
 */

/**
 * The x axis and the y axis of a chart that has been drawn.
 * @param {any} plot
 * @returns {DrawnAxis[]}
 */
export function drawnAxes({ _fullLayout: { xaxis, yaxis } }) {
  return [xaxis, yaxis].map((axis) => ({
    start: axis._offset,
    length: axis._length,
    pixelOf: (value) => axis.l2p(value),
    valueAt: (pixel) => axis.p2l(pixel),
  }));
}

/** The traces in view, with any encoded arrays decoded. @param {any} plot @returns {any[]} */
export const drawnTraces = (plot) =>
  plot._fullData.filter((/** @type {any} */ each) => each.visible === true);

/** Makes the next `react` trust nothing that is drawn. @param {any} plot */
export function distrust(plot) {
  plot._fullLayout.datarevision = performance.now();
}

/**
 * @param {any} plot
 * @param {any[]} data
 * @returns {boolean} Whether that was enough.
 */
export function movePoints(plot, data) {
  const moved = data.flatMap((trace, i) =>
    POINTS.every((name) => equal(trace[name], plot.data[i][name])) ? [] : [calculated(plot, trace, i)],
  );
  if (moved.includes(null)) return false;
  for (const points of moved) {
    const { trace } = points[0];
    plot.data[trace.index] = data[trace.index];
    plot._fullData[trace.index] = trace;
    plot.calcdata[trace.index] = points;
  }
  // Told of only some traces, Plotly would clear any panel, or kind of trace, that has none of them.
  const { _basePlotModules: drawers, _modules: kinds, _subplots: panels } = plot._fullLayout;
  const some = kinds.length === 1 && panels.cartesian.length === 1;
  const which = some ? [moved.map(([{ trace }]) => trace.index), { duration: 0 }] : [];
  if (moved.length) drawers[0].plot(plot, ...which);
  return true;
}

/**
 * Plotly's working form of a trace with new points, or null if they would change more than the trace.
 * @param {any} plot
 * @param {any} trace
 * @param {number} index
 */
function calculated(plot, trace, index) {
  const old = plot._fullData[index];
  if (POINTS.some((name) => typeof trace[name] === "object" && !isList(trace[name]))) return null;
  const isLine = old.type === "scatter" && !trace.error_y && trace.y.length;
  if (!old.visible || !(isLine || (old.type === "heatmap" && !trace.text && old.showscale === false)))
    return null;
  const full = { ...old, _input: trace, _extremes: {} };
  for (const name of POINTS) if (name in trace) full[name] = trace[name];
  if (isLine) full._length = Math.min(trace.x.length, trace.y.length);
  const points = old.visible === true ? full._module.calc(plot, full) : plot.calcdata[index];
  const movesAnAxis = (/** @type {string} */ id) =>
    plot._fullLayout[id.replace(/^./, "$&axis")].autorange &&
    JSON.stringify(full._extremes[id]) !== JSON.stringify(old._extremes[id]);
  if ([full.xaxis, full.yaxis].some(movesAnAxis)) return null;
  Object.assign(points[0], { trace: full, t: points[0].t ?? {} });
  return points;
}

/**
 * Shifts each line or rectangle with its label, and rewrites the title.
 * @param {any} plot
 * @param {any} layout
 */
export function moveMarks(plot, { title, shapes = [] }) {
  const full = plot._fullLayout;
  rewrite(plot.querySelector(".gtitle"), title?.text, plot.layout.title, full.title);
  shapes.forEach((/** @type {any} */ shape, /** @type {number} */ index) => {
    const [old, inner] = [plot.layout.shapes[index], full.shapes[index]];
    const group = plot.querySelector(`.shape-group[data-index="${index}"]`);
    const label = group.querySelector("text");
    rewrite(label, shape.label?.text, old.label, inner.label);
    if (ENDS.every((end) => shape[end] === old[end])) return;
    const [from, [x0, x1, y0, y1]] = [old, shape].map((each) => ENDS.map((end) => pixel(full, each, end)));
    const path = shape.type === "line" ? `M${x0},${y0}L${x1},${y1}` : `M${x0},${y0}H${x1}V${y1}H${x0}Z`;
    group.querySelector("path").setAttribute("d", path);
    for (const part of label ? [label, ...label.querySelectorAll("tspan.line")] : []) {
      part.setAttribute("x", Number(part.getAttribute("x")) + x0 - from[0]);
      part.setAttribute("y", Number(part.getAttribute("y")) + y0 - from[2]);
    }
    for (const end of ENDS) old[end] = inner[end] = shape[end];
  });
}

/**
 * @param {any} full
 * @param {any} shape
 * @param {string} end
 */
function pixel(full, shape, end) {
  const [along, { l, t, w, h }] = [end[0], full._size];
  if (shape[`${along}ref`] === "paper") return along === "x" ? l + w * shape[end] : t + h * (1 - shape[end]);
  return full[`${along}axis`]._offset + full[`${along}axis`].d2p(shape[end]);
}

/**
 * @param {Element} node
 * @param {string | undefined} text
 * @param {...any} records Plotly's own, of that text.
 */
function rewrite(node, text, ...records) {
  if (!text || text === records[0].text) return;
  node.textContent = text;
  node.setAttribute("data-unformatted", text);
  for (const record of records) record.text = text;
}
