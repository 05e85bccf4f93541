/** The dashboard's two buttons for any scene: one presents it, and one chooses from it and gives its link. */

import { element, write } from "../element.js";
import { popover } from "../popover.js";
import { stage } from "../stage.js";
import { present } from "./presenting.js";

const GROUPS = { show: "Charts and tables", methods: "Methods", controls: "Controls" };
const HOW = "Tick what to keep. Where nothing is ticked, nothing is left out.";

/** @typedef {Record<string, Record<string, string>>} Choices From `choices` in `scenes/narrowing.py`. */

/** @param {string} option */
const chosen = (option) => (stage.wanted(option) ?? "all").split(",").filter((name) => name !== "all");

/** Where the page stands, even if the server has not yet heard. @param {Record<string, string>} [more] */
function address(more) {
  const link = {
    ...stage.frame.link,
    ...Object.fromEntries(stage.pending.map(({ name, value }) => [name, value])),
  };
  const query = String(new URLSearchParams({ ...link, ...more })).replaceAll("%2C", ",");
  return `${location.origin}${location.pathname}?${query}`;
}

/** @type {Record<string, () => string>} */
const COPIES = {
  "Copy the link": address,
  "Copy an iframe": () =>
    `<iframe src="${address({ present: "True" }).replaceAll("&", "&amp;")}" title="qittls" width="100%" height="600" style="border: 0" allowfullscreen></iframe>`,
};

class Tools {
  /** @type {Choices} */
  choices = {};
  root = Object.assign(document.createElement("div"), { className: "live-tools" });

  constructor() {
    const title = "The view for a projector. Or press F";
    element(this.root, "button", {
      className: "present",
      textContent: "Present",
      title,
      onclick: () => present(),
    });
    const hint = "Choose what is shown, and copy its link";
    this.panel = popover(this.root, { textContent: "Share", title: hint }, this.fill).panel;
    stage.addEventListener("change", this.follow);
  }

  fill = () => {
    const { panel } = this;
    panel.replaceChildren();
    element(panel, "p", { textContent: HOW });
    const groups = element(panel, "div", { className: "groups" });
    for (const [option, textContent] of Object.entries(GROUPS)) {
      const choices = Object.entries({
        ...this.choices[option],
        ...(option === "controls" && { none: "No controls" }),
      });
      if (!choices.length) continue;
      const group = element(groups, "fieldset");
      element(group, "legend", { textContent });
      for (const [value, words] of choices) {
        const label = element(group, "label", { title: `${option}=${value}` });
        element(label, "input", { type: "checkbox", name: option, value, onchange: this.tick });
        label.append(words);
      }
    }
    for (const [textContent, text] of Object.entries(COPIES)) {
      const row = element(panel, "p", { className: "copy" });
      const button = element(row, "button", { textContent });
      const box = element(row, "input", {
        type: "text",
        readOnly: true,
        name: textContent,
        ariaLabel: textContent,
      });
      button.onclick = async () => {
        box.select();
        // A class reaches its server by plain HTTP, where there is no clipboard object.
        const done = await navigator.clipboard?.writeText(text()).then(
          () => true,
          () => false,
        );
        button.textContent = done || document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
      };
    }
    this.showChoices();
  };

  /** @param {Event} event */
  tick = ({ target }) => {
    const { name, value, checked } = /** @type {HTMLInputElement} */ (target);
    const others = value === "none" ? [] : chosen(name).filter((each) => each !== value && each !== "none");
    stage.reframe({ [name]: [...others, ...(checked ? [value] : [])].join(",") || "all" });
  };

  follow = () => this.panel.matches(":popover-open") && this.showChoices();

  showChoices() {
    for (const box of this.panel.querySelectorAll("input")) {
      if (box.type === "checkbox") write(box, { checked: chosen(box.name).includes(box.value) });
      else if (box.value !== COPIES[box.name]()) {
        box.value = COPIES[box.name]();
        write(/** @type {HTMLElement} */ (box.previousElementSibling), { textContent: box.name });
      }
    }
  }
}

export const tools = new Tools();
