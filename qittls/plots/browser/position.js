/** Where each slider stands. Sliders write here, and figures and text follow. */

export class Position extends EventTarget {
  /** @type {number | null} null until its slider is on the page */
  value = null;
  /** Where it was last released. Axes are drawn for this stop. */
  settled = 0;
  /** Whether the move being announced is the server's. New figures are then likely to follow. */
  fromServer = false;
  /** @type {{pick: (value: number) => void} | null} For figures to move it by. */
  slider = null;

  /**
   * @param {number} value
   * @param {boolean} released
   */
  move(value, released) {
    if (value === this.value && (!released || value === this.settled)) return;
    this.value = value;
    if (released) this.settled = value;
    this.dispatchEvent(new Event("move"));
  }
}

/** @type {Map<string, Position>} */
const positions = new Map();

/** @param {string} name */
export function position(name) {
  const found = positions.get(name) ?? new Position();
  positions.set(name, found);
  return found;
}
