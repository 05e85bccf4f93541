/** Fits a figure, which Python laid out for a chart of the usual size, to the box that it is drawn in. */

const NARROW = 480;
const USUAL_LEFT = 66;
const NARROW_MARGIN = { l: 58, r: 4 };
const [WITHOUT_LEGEND, WITH_LEGEND, TWO_ROWS_OF_LEGEND] = [46, 72, 92]; // the margin at the foot
const NARROW_LEGEND = { tracegroupgap: 0, font: { size: 12 } };
const THREE_ABREAST = { entrywidthmode: "fraction", entrywidth: 0.33 };
const LEGEND_AT_FOOT = { xref: "container", x: 0, yref: "container", y: 0, yanchor: "bottom" };
const LEAST_ROOM = { width: 330, height: 250 }; // for type of the usual size
const ENTRY = { key: 48, letter: 6.5 }; // roughly, the width of one in a legend
const TICK_GAP = { xaxis: 80, yaxis: 50 };
const IN_PIXELS = new Set(
  "size minsize thickness standoff ticklabelstandoff padding xshift yshift tracegroupgap".split(" "),
);
const ALL_IN_PIXELS = new Set(["margin", "pad"]);

/**
 * @typedef {{data: any[], layout: any}} Figure
 *
 * @typedef {object} Box
 * @property {number} width
 * @property {number} height
 * @property {any} template
 * @property {number} [growth] How much larger than usual its type may be, if there is room.
 * @property {boolean} [legend] false where one legend serves several charts
 */

/** @param {any} trace */
export const identity = (trace) => trace.legendgroup || trace.name;

/** What the legend names. @param {any[]} data */
export const listed = (data) => new Set(data.filter((trace) => trace.showlegend !== false).map(identity));

/**
 * Changes the figure in place.
 * @param {Figure} figure
 * @param {Box} box
 * @returns {Figure}
 */
export function fitted({ data, layout }, { width, height, template, growth = 1, legend = true }) {
  const room = Math.min(
    width / LEAST_ROOM.width,
    height / Math.min(LEAST_ROOM.height - (legend ? 0 : 45), layout.height),
  );
  const scale = Math.max(1, Math.min(growth, room));
  const [narrow, below] = [width / scale < NARROW, layout.legend?.y < 0];
  if (narrow)
    for (const [name, changes] of Object.entries(layout.meta?.narrow ?? {}))
      Object.assign(layout[name], changes);
  // A legend that wraps would climb over the axis's title, unless it stands on the chart's foot.
  if (below && (narrow || height !== layout.height)) Object.assign(layout.legend, LEGEND_AT_FOOT);
  if (below && scale > 1 && !narrow) layout.margin.b = Math.min(layout.margin.b, WITH_LEGEND);
  if (narrow && layout.margin?.l === USUAL_LEFT) {
    Object.assign(layout.margin, NARROW_MARGIN);
    const lengths = [...listed(data)].map((name) => String(name).length);
    const oneRow =
      lengths.reduce((sum, length) => sum + ENTRY.key + ENTRY.letter * length, 0) < width / scale;
    if (below) layout.margin.b = oneRow ? WITH_LEGEND : TWO_ROWS_OF_LEGEND;
    const short = lengths.every((length) => length < 11);
    const abreast = short && lengths.length > 3 && width / scale > 325;
    Object.assign(layout.legend, structuredClone(NARROW_LEGEND), abreast && THREE_ABREAST);
  }
  if (!legend) layout.showlegend = false;
  if (below && layout.showlegend === false) layout.margin.b = Math.min(layout.margin.b, WITHOUT_LEGEND);
  const { text, font } = layout.title ?? {};
  if (text && font)
    font.size = Math.min(font.size, largestFitting(text, template.layout.font.family, width / scale));
  layout.meta = undefined; // ours alone, and Plotly would take each copy of it for a change
  if (scale > 1) enlarge({ data, layout }, scale);
  const size = { width, height };
  return {
    data,
    layout: { ...layout, ...size, template: scale > 1 ? roomy(template, size, scale) : template },
  };
}

const ruler = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));

/** @type {(title: string, family: string, width: number) => number} The size of type, in whole pixels. */
function largestFitting(title, family, width) {
  ruler.font = `600 100px ${family}`;
  return Math.floor((97 * width) / ruler.measureText(title).width);
}

/**
 * @param {any} part
 * @param {number} scale
 * @param {string} within The name of the part.
 */
function enlarge(part, scale, within = "") {
  for (const [name, value] of Object.entries(part)) {
    const length =
      IN_PIXELS.has(name) || ALL_IN_PIXELS.has(within) || (name === "width" && within === "line");
    if (length && typeof value === "number") part[name] = value * scale;
    else if (length && Array.isArray(value)) part[name] = value.map((each) => each * scale);
    else if (value && typeof value === "object" && !ArrayBuffer.isView(value) && typeof value[0] !== "number")
      enlarge(value, scale, name);
  }
}

/**
 * Plotly spaces its ticks, and sizes some of its marks, without regard to the type.
 * @param {any} template
 * @param {{width: number, height: number}} size
 * @param {number} scale
 */
function roomy({ layout, data }, { width, height }, scale) {
  /** @type {(name: "xaxis" | "yaxis", length: number) => object} */
  const axis = (name, length) => {
    const nticks = Math.min(Math.max(Math.round(length / scale / TICK_GAP[name]), 5), 9);
    return { ...layout[name], nticks, gridwidth: scale };
  };
  const hoverlabel = { ...layout.hoverlabel, font: { ...layout.hoverlabel.font, size: 13 * scale } };
  const grown = {
    xaxis: axis("xaxis", width),
    yaxis: axis("yaxis", height),
    legend: { itemwidth: 30 * scale },
  };
  return { data, layout: { ...layout, ...grown, hoverlabel } };
}
