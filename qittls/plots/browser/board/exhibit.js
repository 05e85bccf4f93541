/** A scene's part of a board: its sentences, charts, tables and controls. */

import { element } from "../element.js";
import { place, remove } from "../parts.js";

const CONTROLS = "board-controls";
const ABREAST = [1, 1, 2, 3, 2, 3, 3]; // by the number of charts; any more stand in fours

/**
 * @typedef {object} Exhibit From `board_content` in `scenes/narrowing.py`.
 * @property {string} lesson
 * @property {string} heading
 * @property {Record<string, any>} charts
 * @property {Record<string, {markup: string, style: string}>} texts
 * @property {{controls: any[]}} controls
 * @property {string} key
 * @property {number} answered
 */

/** Which room a text goes in, by its style. @param {string} style */
export const roomOf = (style) =>
  /\b(answer|error)\b/.test(style) ? "said" : style.includes("warning") ? "warnings" : "tables";

/** @param {number} count */
export const abreast = (count) => ABREAST[count] ?? 4;

export class Showcase {
  /** @type {Map<string, HTMLElement>} They are kept, so that a zoom is, and a slider in the hand. */
  hosts = new Map();

  /**
   * @param {HTMLElement} parent
   * @param {HTMLElement} warnings
   */
  constructor(parent, warnings) {
    this.host = element(parent, "div", { className: "showcase" });
    const room = (/** @type {string} */ className) => element(this.host, "div", { className });
    this.rooms = { said: room("said"), charts: room("charts"), tables: room("tables"), warnings };
    this.controls = room("controls");
  }

  /**
   * @param {Exhibit | null} exhibit
   * @param {any} Plotly
   */
  show(exhibit, Plotly) {
    const { charts = {}, texts = {}, controls, key, answered } = exhibit ?? {};
    // Controls first, since a chart is drawn at its slider's place.
    const parts = { ...(controls && { [CONTROLS]: controls }), ...charts };
    for (const [name, host] of this.hosts) {
      if (name in parts) continue;
      this.hosts.delete(name);
      remove(host);
      host.remove();
    }
    const [count, kinds] = [Object.keys(charts).length, controls?.controls.map(({ kind }) => kind) ?? []];
    this.host.style.setProperty("--abreast", String(abreast(count)));
    this.host.classList.toggle("one-legend", kinds.includes("legend"));
    this.host.classList.toggle("panelled", kinds.length > 4 && !exhibit?.lesson);
    for (const room of ["said", "tables", "warnings"]) Reflect.get(this.rooms, room).replaceChildren();
    if (exhibit?.heading) element(this.rooms.said, "h2", { textContent: exhibit.heading });
    for (const [part, { markup, style }] of Object.entries(texts)) {
      const text = element(this.rooms[roomOf(style)], "div", { className: style, innerHTML: markup });
      Object.assign(text.dataset, { part, key });
    }
    Object.entries(parts).forEach(([part, content], order) => {
      const host =
        this.hosts.get(part) ?? element(part === CONTROLS ? this.controls : this.rooms.charts, "div");
      host.style.order = String(order);
      this.hosts.set(part, host);
      place(host, { ...content, part, key, answered }, Plotly);
    });
  }
}
