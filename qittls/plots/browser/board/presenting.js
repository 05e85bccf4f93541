/** The projector's view: entering it, and leaving it. The link says whether it is on. */

import { stage } from "../stage.js";

/** @type {string | null} What the link showed before one chart was presented alone. */
let shownBefore = null;

export const isPresenting = () => stage.wanted("present") === "True";

/** @param {string} [part] The one chart to show. */
export function present(part) {
  document.documentElement.requestFullscreen?.().catch(() => {}); // a frame may not be allowed it
  if (part) shownBefore ??= stage.wanted("show") ?? "all";
  if (part || !isPresenting()) stage.reframe({ present: "True", ...(part && { show: part }) });
}

export function stopPresenting() {
  if (document.fullscreenElement) document.exitFullscreen();
  if (isPresenting()) stage.reframe({ present: "False", ...(shownBefore && { show: shownBefore }) });
  shownBefore = null;
}

export function forgetSoloChart() {
  shownBefore = null;
}

export function listenForPresenting() {
  // The browser keeps for itself the Escape that ends its full screen.
  document.addEventListener("fullscreenchange", () => document.fullscreenElement || stopPresenting());
  document.addEventListener("present", ({ target }) => {
    const host = /** @type {HTMLElement} */ (target).closest("[data-place]");
    present(/** @type {HTMLElement} */ (host)?.dataset.place);
  });
  document.addEventListener("keydown", (event) => {
    const { key, ctrlKey, metaKey, altKey } = event;
    const typing = /** @type {Element} */ (event.target).closest?.(
      "input:not([type=range], [type=checkbox], [type=radio]), textarea, select, canvas, [role=dialog], [role=listbox]",
    );
    if (key === "Escape" && !document.querySelector(":popover-open")) stopPresenting();
    else if (key?.toLowerCase() === "f" && !(ctrlKey || metaKey || altKey || typing)) present();
  });
}
