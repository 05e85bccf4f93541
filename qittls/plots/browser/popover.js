/** A button that opens a panel. The browser closes it on Escape, or on a click elsewhere. */

import { element } from "./element.js";

const EDGE = 8;

/**
 * @param {HTMLElement} parent
 * @param {object} properties The button's.
 * @param {(panel: HTMLElement) => void} fill Is called each time that it opens.
 */
export function popover(parent, properties, fill) {
  const button = element(parent, "button", properties);
  const panel = element(parent, "div", { className: "live-popover", popover: "auto" });
  button.popoverTargetElement = panel;
  panel.addEventListener("beforetoggle", (event) => {
    if (Reflect.get(event, "newState") !== "open") return;
    fill(panel);
    const { left, right, top, bottom } = button.getBoundingClientRect();
    const [leftward, upward] = [left + right > innerWidth, top + bottom > innerHeight];
    // On a phone it starts from the screen's edge, since it may need the whole width.
    const side = innerWidth < 640 ? EDGE : Math.max(leftward ? innerWidth - right : left, EDGE);
    const end = upward ? innerHeight - top : bottom;
    Object.assign(panel.style, {
      inset: "auto",
      [leftward ? "right" : "left"]: `${side}px`,
      [upward ? "bottom" : "top"]: `${end}px`,
      maxWidth: `${innerWidth - side - EDGE}px`,
      maxHeight: `${innerHeight - end - EDGE}px`,
    });
  });
  return { button, panel };
}
