/** One legend for several charts. Each method in it is a switch. */

import { element, write } from "../element.js";
import { stage } from "../stage.js";

/** @type {Record<string, string>} Plotly's dashes, as an SVG line takes them. */
const DASHES = { solid: "none", dash: "8 4", dashdot: "8 3 2.5 3", dot: "2.5 3" };

/** @typedef {{name: string, label: string, about: string, colour: string, dash: string, shown: boolean}} Entry */

/** @type {(colour: string, width: number, dash?: string) => string} */
const line = (colour, width, dash = "solid") =>
  `<svg viewBox="0 0 26 10"><path d="M0 5H26" stroke="${colour}" stroke-width="${width}" stroke-dasharray="${DASHES[dash]}"/></svg>`;

export class Legend {
  /** @type {HTMLInputElement[]} */
  boxes = [];

  /** @param {HTMLElement} host */
  constructor(host) {
    this.host = Object.assign(host, { className: "live-legend", role: "group", ariaLabel: "Methods shown" });
    this.keys = element(host, "span");
  }

  /**
   * @param {{methods: Entry[], keys: Record<string, string>}} given
   * @param {number} answered
   */
  show({ methods, keys }, answered) {
    if (!this.boxes.length) this.boxes = methods.map((each) => this.add(each));
    const edited = stage.edited("methods", answered);
    const on = methods.map(({ name, shown }) =>
      edited ? edited === "all" || edited.split(",").includes(name) : shown,
    );
    const last = on.filter(Boolean).length === 1;
    for (const [i, box] of this.boxes.entries()) write(box, { checked: on[i], disabled: on[i] && last });
    const markup = Object.entries(keys).map(([words, colour]) => `<span>${line(colour, 7)}${words}</span>`);
    if (this.keys.dataset.of !== String(markup)) this.keys.innerHTML = markup.join("");
    this.keys.dataset.of = String(markup);
  }

  /** @param {Entry} entry */
  add({ name, label, about, colour, dash }) {
    const entry = element(this.host, "label", { title: `${label}: ${about}` });
    const box = element(entry, "input", { type: "checkbox", value: name });
    entry.insertAdjacentHTML("beforeend", line(colour, 2.5, dash));
    entry.append(label);
    box.onchange = () => {
      const names = this.boxes.filter(({ checked }) => checked).map(({ value }) => value);
      stage.set([["methods", names.join(",")]]);
    };
    this.host.append(this.keys);
    return box;
  }
}
