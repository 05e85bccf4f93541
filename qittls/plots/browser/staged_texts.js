/** Puts a preview's sentences and tables in place of those that the frame sent, and puts those back. */

import { whenPageChanges } from "./level_texts.js";
import { stage } from "./stage.js";

/** @type {WeakMap<Element, {sent: string, shown: string}>} */
const replaced = new WeakMap();
/** @type {Map<string, string>} The last timings, by the page and the slot's name. */
const timed = new Map();

function showTexts() {
  showTimings();
  for (const text of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("[data-part]"))) {
    const { content, behind } = stage.choose(text.dataset);
    const previewed = typeof content === "string";
    text.classList.toggle("behind", behind);
    if (!previewed && !replaced.has(text)) continue;
    const { sent, shown } = replaced.get(text) ?? { sent: text.innerHTML, shown: "" };
    const markup = previewed ? content : sent;
    if (markup !== shown || !replaced.has(text)) text.innerHTML = markup;
    replaced.set(text, { sent, shown: markup });
  }
  showTimings();
}

/** Fills each awaited `timing_slot` of `plots/moving.py` with the last that was taken. */
function showTimings() {
  for (const slot of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("[data-timed]"))) {
    const name = `${location.pathname} ${slot.dataset.timed}`;
    if (!("awaited" in slot.dataset)) timed.set(name, slot.innerHTML);
    else if (timed.has(name) && !slot.className) {
      const title = "Timed at earlier settings. New times follow the release.";
      Object.assign(slot, { innerHTML: timed.get(name), className: "stale", title });
    }
  }
}

export function keepTextsStaged() {
  stage.addEventListener("change", showTexts);
  whenPageChanges(showTexts);
}
