/** Plotly templates: one that takes its colours and font from the page around it, and one for paper. */

const GRID = "rgba(138,143,152,0.22)";
const USUAL_TYPE = 16; // pixels

/**
 * A chart's type grows with that of its host. `--legend: none` hides its legend.
 * @param {HTMLElement} host
 */
export function lookOf(host) {
  const style = getComputedStyle(host);
  const paper = style.getPropertyValue("--st-background-color") || "white";
  return {
    template: template(paper, style.color, style.fontFamily),
    growth: Number.parseFloat(style.fontSize) / USUAL_TYPE,
    legend: style.getPropertyValue("--legend").trim() !== "none",
  };
}

export const paperTemplate = () => template("white", "black", "Helvetica, Arial, sans-serif");

/** @type {(paper: string, color: string, family: string) => object} */
function template(paper, color, family) {
  const axis = { gridcolor: GRID, linecolor: GRID, zerolinecolor: GRID };
  return {
    layout: {
      font: { color, family },
      title: { font: { weight: 600 } },
      paper_bgcolor: paper,
      plot_bgcolor: paper,
      xaxis: { ...axis, showgrid: false },
      yaxis: axis,
      hoverlabel: { bgcolor: paper, bordercolor: "#8A8F98", font: { color } },
      // A finger on a chart should scroll the page.
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    },
    data: {
      heatmap: [{ colorbar: { outlinewidth: 0 } }],
      bar: [{ marker: { line: { width: 0 } }, insidetextfont: { color } }],
    },
  };
}
