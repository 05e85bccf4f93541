/** Keeps the text that `following` in `plots/moving.py` wrote in step with d. It is never read as HTML. */

import { position } from "./position.js";

const d = position("d");
/** @type {WeakMap<Element, Record<string, string>>} */
const parsed = new WeakMap();
const changes = new EventTarget();

function update() {
  if (d.value === null) return;
  for (const slot of document.querySelectorAll(`[data-texts]:not([data-level="${d.value}"])`)) {
    const texts = parsed.get(slot) ?? JSON.parse(slot.getAttribute("data-texts") ?? "{}");
    parsed.set(slot, texts);
    slot.setAttribute("data-level", String(d.value));
    slot.textContent = texts[d.value] ?? "…";
  }
}

/**
 * Calls `listener` before any new HTML is painted. The server may rewrite a table, as it does when timings
 * arrive, while a slider is held elsewhere.
 * @param {() => void} listener
 * @param {AbortSignal} [signal]
 */
export function whenPageChanges(listener, signal) {
  changes.addEventListener("change", listener, { signal });
}

export function keepTextsAtLevel() {
  d.addEventListener("move", update);
  whenPageChanges(update);
  new MutationObserver(
    (records) =>
      records.some(({ addedNodes }) => [...addedNodes].some((node) => node instanceof HTMLElement)) &&
      changes.dispatchEvent(new Event("change")),
  ).observe(document.body, { childList: true, subtree: true });
}
