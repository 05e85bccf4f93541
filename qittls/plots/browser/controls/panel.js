/** Controls, each above its consequences. On a phone the sidebar's move out, since it hides the charts. */

import { element } from "../element.js";
import { whenPageChanges } from "../level_texts.js";
import { CONTROLS } from "./inputs.js";

const phone = matchMedia("(max-width: 768px)");

/**
 * @typedef {{kind: keyof typeof CONTROLS, name: string, note?: string, advanced?: boolean}} Described
 * @typedef {{row: HTMLElement, note: HTMLElement, control: any, noted: string}} Row
 */

export class Panel {
  /** @type {Map<string, Row>} */
  rows = new Map();
  closing = new AbortController();

  /** @param {HTMLElement} host */
  constructor(host) {
    this.host = host;
    this.panel = element(host, "div");
    this.fold = element(this.panel, "details");
    element(this.fold, "summary", { textContent: "Advanced" });
    this.advanced = element(this.fold, "div");
    phone.addEventListener("change", this.place, { signal: this.closing.signal });
    whenPageChanges(this.place, this.closing.signal);
  }

  place = () => {
    const dock = phone.matches && this.panel.matches(".sidebar") && document.querySelector(".panel-dock");
    if (this.panel.parentElement !== (dock || this.host)) (dock || this.host).append(this.panel);
  };

  /**
   * @param {{controls: Described[], style: string}} content The advanced controls come last.
   * @param {number} answered
   */
  show({ controls, style }, answered) {
    const ids = controls.map(({ kind, name }) => `${kind} ${name}`);
    for (const [id, { row, control }] of this.rows) {
      if (ids.includes(id)) continue;
      this.rows.delete(id);
      row.remove();
      control.close?.();
    }
    const plain = controls.filter(({ advanced }) => !advanced).length;
    controls.forEach((described, place) => {
      const { advanced, note = "" } = described;
      const found =
        this.rows.get(ids[place]) ?? this.add(ids[place], described, advanced ? place - plain : place);
      if (found.noted !== note) found.note.innerHTML = found.noted = note;
      found.control.show(described, answered);
    });
    if (!this.panel.className) this.panel.className = `live-panel ${style}`;
    this.fold.toggleAttribute("hidden", plain === controls.length);
    this.place();
  }

  /**
   * @param {string} id
   * @param {Described} described
   * @param {number} place
   */
  add(id, { kind, name, advanced }, place) {
    const parent = advanced ? this.advanced : this.panel;
    const row = parent.insertBefore(document.createElement("div"), parent.children[place] ?? null);
    row.dataset.control = name;
    const control = new CONTROLS[kind](element(row, "div"));
    /** @type {Row} */
    const made = { row, control, note: element(row, "p", { className: "consequence" }), noted: "" };
    this.rows.set(id, made);
    return made;
  }

  close() {
    this.closing.abort();
    for (const { control } of this.rows.values()) control.close?.();
    this.panel.remove();
  }
}
