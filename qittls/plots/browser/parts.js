/** Puts a scene's charts and controls into a page, and keeps each showing what the stage chooses for it. */

import { StagedSlider } from "./controls/inputs.js";
import { Panel } from "./controls/panel.js";
import { keepTextsAtLevel } from "./level_texts.js";
import { Cloud } from "./line_fit/cloud.js";
import { Fits } from "./line_fit/fits.js";
import { stage } from "./stage.js";
import { StagedChart } from "./staged_chart.js";
import { keepTextsStaged } from "./staged_texts.js";

/** @type {Record<string, any>} */
const KINDS = { chart: StagedChart, fits: Fits, cloud: Cloud, slider: StagedSlider, panel: Panel };
/** @type {Map<HTMLElement, {view: any, sent: any, shown?: any}>} */
const placed = new Map();

/** @param {{kind: string}} content */
export const isDrawn = ({ kind }) => ["chart", "fits", "cloud"].includes(kind);

export function keepPartsInStep() {
  keepTextsStaged();
  keepTextsAtLevel();
  stage.addEventListener("change", () => {
    // Controls first: a preview may bring another d, at which its charts must be drawn.
    for (const drawn of [false, true])
      for (const [host, { sent }] of placed) if (isDrawn(sent) === drawn) refresh(host);
  });
}

/**
 * @param {HTMLElement} host
 * @param {any} sent
 * @param {any} [Plotly]
 */
export function place(host, sent, Plotly) {
  if (!host.isConnected) return;
  host.dataset.place = sent.part;
  placed.set(host, { view: placed.get(host)?.view ?? new KINDS[sent.kind](host, Plotly), sent });
  refresh(host);
}

/** @param {HTMLElement} host */
export function remove(host) {
  const part = placed.get(host);
  placed.delete(host);
  part?.view.close();
}

/** A chart that awaits some work goes on showing its last figure, faded. @param {HTMLElement} host */
function refresh(host) {
  const part = placed.get(host);
  if (!part || !host.isConnected) return remove(host);
  const { content, behind, answered } = stage.choose(part.sent);
  if (isDrawn(content)) host.classList.toggle("behind", behind || Boolean(content.awaited));
  if (!content.awaited && (content !== part.shown || !isDrawn(content))) part.view.show(content, answered);
  part.shown = content;
}
