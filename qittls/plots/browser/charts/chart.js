/** One Plotly figure, redrawn in place. The reader's zoom and hidden traces outlast every redrawing. */

import { element } from "../element.js";
import { popover } from "../popover.js";
import { position } from "../position.js";
import { nearest, resolved } from "../unpack.js";
import { fitted, identity, listed } from "./fitting.js";
import { lookOf } from "./look.js";
import { forget, redraw } from "./redraw.js";
import { WAYS_TO_SAVE } from "./saving.js";

const AXIS = /^[xy]axis\d*$/;
const GLIMPSE = 90; // pixels; a chart that shows no more than its title can wait
const FRAME_MS = 30;
const IDLE_MS = 120;
const NEW_FIGURE_MS = 300;
const DOUBLE_CLICK_MS = 450;
const MENU = { className: "chart-menu", textContent: "⋯", ariaLabel: "Save or present this chart" };

/**
 * @typedef {object} Content
 * @property {any} spec Plotly's `data` and `layout`, in which any part may be a track.
 * @property {number[]} [stops]
 * @property {string} [slider]
 * @property {string} [subject] A zoom is dropped when this changes.
 */

/** @type {Set<Chart>} */
const waiting = new Set();
let frame = 0;
let idle = 0;

/**
 * Charts in view are drawn in the next frame, and the rest one by one when the hand pauses. Where new axes
 * make that slow, the two largest do not wait for the others.
 */
function schedule() {
  const drawNext = () => {
    waiting.values().next().value?.draw();
    if (waiting.size) idle = setTimeout(drawNext, 20);
  };
  clearTimeout(idle);
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(() => {
    const deadline = performance.now() + FRAME_MS;
    const due = [...waiting].filter((each) => each.inView).sort((a, b) => b.area - a.area);
    for (const [place, chart] of due.entries()) if (place < 2 || performance.now() < deadline) chart.draw();
    idle = due.some((each) => waiting.has(each)) ? setTimeout(schedule) : setTimeout(drawNext, IDLE_MS);
  });
}

export class Chart {
  /** @type {Content} */
  content = { spec: { data: [], layout: {} } };
  /** @type {Map<string, number[]>} */
  zoom = new Map();
  /** @type {Set<string>} */
  hidden = new Set();
  drawnFor = "";
  width = 0;
  height = 0;
  patience = 0;
  /** @type {ReturnType<typeof lookOf> | null} */
  look = null;
  afterDraw = () => {};

  /**
   * @param {HTMLElement} host
   * @param {any} Plotly
   */
  constructor(host, Plotly) {
    this.host = host;
    this.Plotly = Plotly;
    host.classList.add("live-chart");
    /** @type {any} */
    this.plot = host.appendChild(document.createElement("div"));
    this.resizing = new ResizeObserver(([{ contentRect }]) => {
      const [width, height] = [contentRect.width, contentRect.height].map(Math.floor);
      if (width === this.width && height === this.height) return;
      Object.assign(this, { width, height, look: null });
      this.redraw();
    });
    this.resizing.observe(host);
    popover(host, { ...MENU, title: MENU.ariaLabel }, (panel) => {
      panel.replaceChildren();
      for (const [textContent, act] of Object.entries(this.actions)) {
        const onclick = () => {
          panel.hidePopover();
          act(this);
        };
        element(panel, "button", { textContent, onclick });
      }
    });
    this.config = { displayModeBar: false, doubleClick: false, doubleClickDelay: DOUBLE_CLICK_MS };
  }

  /** @returns {Record<string, (chart: Chart) => unknown>} */
  get actions() {
    const present = () => this.host.dispatchEvent(new Event("present", { bubbles: true }));
    const zoomed = this.zoom.size ? { "Zoom out": this.resetZoom } : null;
    return { ...zoomed, "Present this chart": present, ...WAYS_TO_SAVE };
  }

  get position() {
    return this.content.slider ? position(this.content.slider) : null;
  }

  get area() {
    return this.width * this.height;
  }

  get inView() {
    const { top, bottom } = this.host.getBoundingClientRect();
    return bottom > GLIMPSE && top < innerHeight - GLIMPSE;
  }

  /** @param {Content} content */
  show(content) {
    this.position?.removeEventListener("move", this.follow);
    this.content = content;
    this.position?.addEventListener("move", this.follow);
    this.host.style.setProperty("--height", `${content.spec.layout.height}px`);
    this.look = null;
    this.redraw();
  }

  /** The old problem must not be drawn at the new one's d, so a move by the server waits for its figure. */
  follow = () => {
    if (this.position?.fromServer && this.plot.on) this.patience = setTimeout(this.redraw, NEW_FIGURE_MS);
    else this.redraw();
  };

  redraw = () => {
    clearTimeout(this.patience);
    waiting.add(this);
    schedule();
  };

  resetZoom = () => {
    this.zoom.clear();
    this.redraw();
  };

  draw() {
    waiting.delete(this);
    const { stops = [0] } = this.content;
    const { value } = this.position ?? { value: 0 };
    if (value === null || !this.width || !this.height || !this.content.spec.layout.height) return;
    this.host.classList.toggle("off-level", !stops.includes(value));
    this.look ??= lookOf(this.host);
    const { data, layout } = fitted(this.figure(), { width: this.width, height: this.height, ...this.look });
    const first = !this.plot.on;
    redraw(this.Plotly, this.plot, data, layout, this.config).then(this.afterDraw);
    if (first) this.listen();
  }

  /** A new copy, at the slider's place, with the reader's zoom. @returns {import("./fitting.js").Figure} */
  figure() {
    const { spec, stops = [0] } = this.content;
    const { value, settled } = this.position ?? { value: 0, settled: 0 };
    const { data, layout } = resolved(spec, nearest(stops, value ?? 0));
    this.placeAxes(layout, nearest(stops, settled));
    const recallable = listed(data); // only what the legend can bring back stays hidden
    for (const trace of data) {
      if (this.hidden.has(identity(trace)) && recallable.has(identity(trace))) trace.visible = "legendonly";
    }
    return { data, layout };
  }

  /**
   * @param {any} layout
   * @param {number} place Where the slider was last released.
   */
  placeAxes(layout, place) {
    const names = Object.keys(layout).filter((name) => AXIS.test(name));
    for (const name of names) layout[name] = resolved(this.content.spec.layout[name], place);
    const drawnFor = JSON.stringify([
      this.content.subject,
      names.map((name) => [layout[name].title, layout[name].type]),
    ]);
    if (drawnFor !== this.drawnFor) this.zoom.clear();
    this.drawnFor = drawnFor;
    for (const name of names) {
      const range = this.zoom.get(name);
      if (range) Object.assign(layout[name], { range: [...range], autorange: false });
    }
  }

  listen() {
    this.plot.on("plotly_relayout", (/** @type {object} */ changes) => {
      forget(this.plot);
      for (const [name, part] of Object.keys(changes).map((key) => key.split("."))) {
        if (part?.startsWith("range")) this.zoom.set(name, [...this.plot.layout[name].range]);
        if (part === "autorange") this.zoom.delete(name);
      }
    });
    this.plot.on("plotly_restyle", () => {
      forget(this.plot);
      for (const trace of this.plot.data) {
        if (trace.visible === "legendonly") this.hidden.add(identity(trace));
        else this.hidden.delete(identity(trace));
      }
    });
    let picking = 0;
    this.plot.on("plotly_doubleclick", () => {
      clearTimeout(picking);
      this.resetZoom();
    });
    this.plot.on("plotly_click", (/** @type {any} */ { points: [point], event: clicks }) => {
      const stop = point?.[this.content.spec.layout.meta?.picks];
      if (!(stop >= 1) || clicks?.detail > 1) return;
      // In a zoomed chart this may be the first half of the double click that undoes the zoom.
      const wait = this.zoom.size ? DOUBLE_CLICK_MS : 0;
      picking = setTimeout(() => this.position?.slider?.pick(Math.round(stop)), wait);
    });
  }

  close() {
    clearTimeout(this.patience);
    waiting.delete(this);
    this.position?.removeEventListener("move", this.follow);
    this.resizing.disconnect();
    this.Plotly.purge(this.plot);
  }
}
