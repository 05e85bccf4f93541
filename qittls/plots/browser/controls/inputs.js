/** The kinds of control that `scenes/panel.py` describes. Each tells the stage what the hand does. */

import { element, write } from "../element.js";
import { plain, stage } from "../stage.js";
import { Legend } from "./legend.js";
import { Slider } from "./slider.js";

const SEEDS = 10_000; // new draws keep to seeds that are easy to read out

/** @typedef {{label: string, about?: string, hint?: string}} Words */

/** A slider whose stops the server previews, or which the figures hold already. */
export class StagedSlider {
  /** @param {HTMLElement} host */
  constructor(host) {
    const sets = () => Reflect.get(this.slider.options, "sets");
    /** @type {Slider} */
    this.slider = new Slider(host, {
      moved: (value) => this.slider.position || stage.move(this.slider.options.name, String(value)),
      released: (value) => {
        if (sets()) stage.move(sets(), String(value), true);
        stage.release();
      },
      caughtUp: () => Boolean(this.slider.position) || stage.key !== null,
    });
    const approach = () => this.slider.position || stage.approach(this.neighbours);
    host.onpointerenter = this.slider.range.onfocus = this.slider.button.onfocus = approach;
    host.onpointerleave = this.slider.range.onblur = () =>
      this.slider.inHand || stage.withdraw(this.neighbours);
  }

  /** @returns {[string, string][]} */
  neighbours = () => this.slider.neighbours.map((stop) => [this.slider.options.name, String(stop)]);

  /**
   * @param {import("./slider.js").Options & {sets?: string}} options
   * @param {number} answered
   */
  show(options, answered) {
    const { slider } = this;
    const sets = options.ready ? options.sets : options.name;
    const edited = Number(sets ? stage.edited(sets, answered) : NaN);
    // A slider that sets nothing on the server keeps its place until its stops change.
    const stays = !sets && String(options.stops) === String(slider.options.stops);
    slider.show({ ...options, value: stays ? slider.value : Number.isNaN(edited) ? options.value : edited });
    if (stage.offline && stage.pending.at(-1)?.name === sets)
      return write(slider.status, { textContent: "Waiting for the connection…" });
    if (options.ready) return;
    write(slider.button, { hidden: !stage.frame.preview });
    const awaited = stage.key === null && stage.edits.at(-1)?.name === options.name;
    const failed = awaited && stage.failed && slider.inHand;
    const status = failed ? "Release to compute" : awaited && stage.overdue ? "Computing…" : "";
    write(slider.status, { textContent: status });
    if (failed && slider.playing) slider.release();
  }

  close() {
    this.slider.close();
    stage.withdraw(this.neighbours);
  }
}

class Menu {
  /** @param {HTMLElement} host */
  constructor(host) {
    this.host = host;
    host.classList.add("live-menu");
    const words = element(host, "p", { ariaHidden: "true" });
    this.label = element(words, "b");
    this.about = element(words, "span");
    // It lies unseen over the words, which unlike a closed menu can wrap.
    this.menu = element(host, "select");
    this.menu.onfocus = this.menu.onpointerdown = () => stage.approach(this.others);
    this.menu.onblur = () => stage.withdraw(this.others);
    this.menu.onchange = () => {
      stage.change(this.menu.name, this.menu.value);
      stage.withdraw(this.others);
    };
  }

  /** Reading an open menu leaves time to fetch every choice. @returns {[string, string][]} */
  others = () =>
    [...this.menu.options].filter(({ selected }) => !selected).map(({ value }) => [this.menu.name, value]);

  /**
   * @param {object} given
   * @param {string} given.name
   * @param {string} given.label
   * @param {string} given.value
   * @param {Record<string, string>} given.options What is said of each value.
   * @param {Record<string, string>} [given.words] What stands for a value, where that is not its own name.
   * @param {boolean} given.compact
   * @param {number} answered
   */
  show({ name, label, value, options, words = {}, compact }, answered) {
    this.host.classList.toggle("compact", compact);
    const chosen = stage.edited(name, answered) ?? value;
    const values = Object.keys(options);
    if (String(values) !== String([...this.menu.options].map((each) => each.value))) {
      const said = (/** @type {string} */ each) =>
        [words[each] ?? each, options[each]].filter(Boolean).join(": ");
      this.menu.replaceChildren(...values.map((each) => new Option(said(each), each)));
    }
    write(this.menu, { name, ariaLabel: name, value: chosen, title: compact ? options[chosen] : "" });
    write(this.label, { textContent: `${label}: ${words[chosen] ?? chosen}` });
    write(this.about, { textContent: options[chosen] });
  }
}

class Seed {
  /** @param {HTMLElement} host */
  constructor(host) {
    host.classList.add("live-seed");
    const words = element(host, "p");
    this.label = element(words, "b");
    this.about = element(words, "span");
    this.box = element(host, "input", { type: "number", min: "0", required: true });
    this.box.onchange = () => this.box.reportValidity() && this.set(this.box.valueAsNumber);
    const leap = () => 1 + Math.floor(Math.random() * (SEEDS - 1));
    const onclick = () => this.set((Number(this.box.defaultValue) + leap()) % SEEDS);
    element(host, "button", { textContent: "New draw", onclick });
    this.box.onblur = () => {
      this.box.value = this.box.defaultValue;
    };
  }

  /** @param {number} seed */
  set(seed) {
    stage.change(this.box.name, String(seed));
  }

  /**
   * @param {{name: string, label: string, about: string, value: number, most: number}} given
   * @param {number} answered
   */
  show({ name, label, about, value, most }, answered) {
    const seed = stage.edited(name, answered) ?? String(value);
    write(this.label, { textContent: label });
    write(this.about, { textContent: about });
    write(this.box, { name, ariaLabel: name, max: String(most) });
    // What is being typed stays, unless the seed itself has changed.
    if (seed !== this.box.defaultValue) this.box.value = this.box.defaultValue = seed;
  }
}

/** The two ends of a setting's range, typed. */
class Span {
  /** @param {HTMLElement} host */
  constructor(host) {
    host.classList.add("live-span");
    this.boxes = ["from", "to"].map((textContent) => {
      const label = element(host, "label");
      element(label, "span", { textContent });
      return element(label, "input", { type: "number", required: true });
    });
    this.hint = element(host, "small", { role: "status" });
  }

  /** Holds back one end that has passed the other, since swapping them would change the next one typed. */
  validateOrder() {
    const [from, to] = this.boxes;
    const changedCount = this.boxes.filter((box) => box.value !== box.defaultValue).length;
    const isHeldBack = from.valueAsNumber > to.valueAsNumber && changedCount === 1;
    this.hint.textContent = isHeldBack ? "Not applied: “from” exceeds “to”." : "";
    return !isHeldBack;
  }

  /**
   * @param {{name: string, label: string, of: string, ends: number[], least: number, most: number, whole: boolean}} given
   * @param {number} answered
   */
  show({ name, label, of, ends, least, most, whole }, answered) {
    const [editedOf, ...edited] = stage.edited(name, answered)?.split(",") ?? [];
    this.boxes.forEach((box, place) => {
      const end = editedOf === of ? edited[place] : String(ends[place]);
      const limits = { min: String(least), max: String(most), step: whole ? "1" : "any" };
      write(box, {
        ...limits,
        ariaLabel: `${label}: ${place ? "to" : "from"}`,
        title: `${least} to ${most}`,
      });
      // What is being typed stays, unless the end itself has changed.
      if (end !== box.defaultValue) box.value = box.defaultValue = end;
      box.onblur = () => {
        if (!box.validity.valid) box.value = box.defaultValue;
        this.validateOrder();
      };
      box.onchange = () => {
        if (!this.boxes.every((each) => each.reportValidity()) || !this.validateOrder()) return;
        const values = this.boxes.map((each) => each.valueAsNumber).sort((a, b) => a - b);
        for (const [index, each] of this.boxes.entries()) each.value = String(values[index]);
        stage.set([[name, [of, ...values].join()]]);
      };
    });
    this.validateOrder();
  }
}

/** @type {Map<string, string | undefined>} Each setting's value before its switch was ticked, on any page. */
const valuesBeforeSwitch = new Map();

/**
 * @typedef {object} Restoring
 * @property {boolean} [restores] Whether unticking restores the setting's previous value, in place of `off`.
 * @property {number[]} [restorable] In an offline file, the only values that can be restored.
 */

class Switch {
  /** @param {HTMLElement} host */
  constructor(host) {
    this.label = element(host, "label", { className: "live-switch" });
    this.box = element(this.label, "input", { type: "checkbox" });
    this.words = element(this.label, "span");
    this.about = element(host, "small");
  }

  /**
   * @param {Words & Restoring & {name: string, checked: boolean, on: string, off: string, disabled?: boolean}} given
   * @param {number} answered
   */
  show({ name, label, about, hint, checked, on, off, disabled = false, restores, restorable }, answered) {
    const edited = stage.edited(name, answered);
    write(this.words, { textContent: label });
    write(this.about, { textContent: about });
    write(this.label, { title: hint });
    // One of its two values is a word, and any other value belongs with the number.
    const isOn = (/** @type {string} */ value) => (typeof on === "string" ? value === on : value !== off);
    write(this.box, {
      checked: edited === undefined ? checked : isOn(edited),
      disabled,
      ariaDescription: hint,
    });
    this.box.onchange = () => {
      if (restores && this.box.checked) valuesBeforeSwitch.set(name, stage.wanted(name));
      const previous = valuesBeforeSwitch.get(name);
      const canRestore = previous && (!restorable || restorable.map(String).includes(plain(previous)));
      stage.set([[name, String(this.box.checked ? on : canRestore ? previous : off)]]);
    };
  }
}

/** A row of buttons, of which one is down. */
class Choice {
  /** @param {HTMLElement} host */
  constructor(host) {
    this.host = Object.assign(host, { className: "live-choice", role: "radiogroup" });
    const words = element(host, "p");
    this.label = element(words, "b");
    this.about = element(words, "span");
    this.row = element(host, "div");
  }

  /**
   * @param {Words & {name: string, value: string, choices: [string, string][]}} given
   * @param {number} answered
   */
  show({ name, label, about, value, choices }, answered) {
    const edited = stage.edited(name, answered);
    const chosen = choices.some(([each]) => each === edited) ? edited : value;
    write(this.host, { ariaLabel: label });
    write(this.label, { textContent: label });
    write(this.about, { textContent: about });
    // The buttons are kept, so that the keyboard's focus is.
    for (const spare of [...this.row.children].slice(choices.length)) spare.remove();
    choices.forEach(([each, words], place) => {
      const [box, text] = /** @type {HTMLElement[]} */ ([
        ...(this.row.children[place] ?? this.add()).children,
      ]);
      write(box, { name, value: each, checked: each === chosen });
      write(text, { textContent: words });
    });
  }

  add() {
    const label = element(this.row, "label");
    const box = element(label, "input", { type: "radio" });
    box.onchange = () => stage.set([[box.name, box.value]]);
    element(label, "span");
    return label;
  }
}

class Button {
  /** @param {HTMLElement} host */
  constructor(host) {
    this.button = element(host, "button");
    this.about = element(host, "small");
  }

  /** @param {Words & {changes: [string, string][], primary?: boolean, reveals?: boolean, disabled?: boolean}} given */
  show({ label, about = "", hint = "", changes, primary = false, reveals = false, disabled = false }) {
    const className = `live-button${primary ? " primary" : ""}${reveals ? " reveals" : ""}`;
    // Not `disabled` itself, which would drop the keyboard's focus.
    write(this.button, { textContent: label, title: hint, className, ariaDisabled: String(disabled) });
    write(this.about, { textContent: about });
    this.button.onclick = () => disabled || stage.set(changes);
  }
}

export const CONTROLS = {
  slider: StagedSlider,
  menu: Menu,
  seed: Seed,
  span: Span,
  switch: Switch,
  choice: Choice,
  button: Button,
  legend: Legend,
};
