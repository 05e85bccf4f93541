/** A course's list of lessons, and the short path through them that its author has marked. */

import { element } from "../element.js";

/** @typedef {import("./board.js").Words} Words */

const STORED = "qittls short path";
let short = false;
try {
  short = sessionStorage.getItem(STORED) === "true";
} catch {
  // A frame in another site's page may have no storage.
}

/**
 * The lesson before or after this one, on the short path if the reader keeps to that.
 * @param {Words[]} lessons
 * @param {string} name
 * @param {number} way 1 or −1
 */
export function neighbour(lessons, name, way) {
  const ordered = way > 0 ? lessons : lessons.toReversed();
  const beyond = ordered.slice(ordered.findIndex((each) => each.name === name) + 1);
  const skipping = short && lessons.some(({ minutes }) => minutes);
  return beyond.find(({ minutes }) => minutes || !skipping);
}

/**
 * @param {HTMLElement} host
 * @param {Words[]} lessons
 * @param {{prefix: string, current?: string, changed?: () => void}} options The prefix makes a name an address.
 */
export function listContents(host, lessons, { prefix, current, changed }) {
  host.replaceChildren();
  const total = lessons.reduce((sum, { minutes }) => sum + minutes, 0);
  if (total) {
    const label = element(host, "label", { className: "short-path" });
    const box = element(label, "input", { type: "checkbox", checked: short });
    label.append(`Keep to the path of ${total} minutes: skip the lessons that have no time`);
    box.onchange = () => {
      short = box.checked;
      changed?.();
      try {
        sessionStorage.setItem(STORED, String(short));
      } catch {
        // It then lasts until the page is reloaded.
      }
    };
  }
  const chapters = element(host, "div", { className: "live-contents" });
  lessons.forEach(({ name, title, chapter, minutes }, place) => {
    if (chapter !== lessons[place - 1]?.chapter) {
      const section = element(chapters, "section");
      element(section, "b", { innerHTML: chapter });
      element(section, "ol", { start: place + 1 });
    }
    const item = element(/** @type {HTMLElement} */ (chapters.lastChild?.lastChild), "li");
    const link = element(item, "a", { href: prefix + encodeURIComponent(name), innerHTML: title || name });
    Object.assign(link, { ariaCurrent: name === current ? "page" : null }).dataset.lesson = name;
    if (minutes) element(item, "small", { textContent: `${minutes} min` });
  });
}
