/**
 * Holds a download back until the server has drawn the page as it now stands.
 *
 * A button saves the result of the run that drew it, and fails once a later run is over. Streamlit does not
 * tell whether a typed value is still on its way, so every click asks for one more run.
 */

import { hasBeenHeard, report } from "./server.js";
import { stage } from "./stage.js";

const SAVES = '[class*="st-key-save-"]';
const MENU = ".st-key-downloads button";
const AT_REST = '[data-test-script-state="notRunning"]'; // Streamlit's own mark
const LOOK_MS = 50;
const LOOKS_FOR_A_MENU = 40;

/** @type {Set<string>} The classes of the buttons that wait. */
const waiting = new Set();
let passing = false;

const pause = () => new Promise((resolve) => setTimeout(resolve, LOOK_MS));

/** @param {string} name @returns {HTMLElement | null} */
const buttonOf = (name) => document.querySelector(`.${name} button`);

/** @param {string} name */
async function saveOnceCurrent(name) {
  const { page } = stage.frame;
  stage.release(); // a typed value waits for a pause, and need wait no longer
  const asked = report({ edits: stage.unanswered });
  const isCurrent = () => hasBeenHeard(asked) && !stage.pending.length && document.querySelector(AT_REST);
  // Twice running, since Streamlit draws a moment after it says that the run is over.
  for (let calm = 0, looks = 0; calm < 2 || !buttonOf(name); calm = isCurrent() ? calm + 1 : 0) {
    if (stage.frame.page !== page || looks > LOOKS_FOR_A_MENU) return;
    // The reader may have closed the menu meanwhile, which takes its buttons away.
    if (calm >= 2 && !looks++)
      /** @type {HTMLElement | null} */ (document.querySelector(`${MENU}[aria-expanded="false"]`))?.click();
    await pause();
  }
  passing = true;
  buttonOf(name)?.click();
  passing = false;
}

export function holdDownloads() {
  const hold = async (/** @type {Event} */ event) => {
    if (passing) return;
    const button = event.target instanceof Element ? event.target.closest("button") : null;
    const name = [...(button?.closest(SAVES)?.classList ?? [])].find((each) => each.startsWith("st-key-"));
    if (!button || !name) return;
    event.stopPropagation();
    if (waiting.has(name)) return;
    waiting.add(name);
    button.ariaBusy = "true";
    await saveOnceCurrent(name);
    button.ariaBusy = null;
    waiting.delete(name);
  };
  document.addEventListener("click", hold, true);
}
