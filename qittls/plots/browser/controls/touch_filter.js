/** Tells a touch that sets a range input from one that scrolls the page. */

const DRAG_THRESHOLD_PX = 8;

/**
 * A browser may move the thumb as soon as it is touched. This filter withholds that input until the touch
 * proves to be a horizontal drag or a tap, and discards it otherwise.
 */
export class TouchFilter {
  /** @type {{x: number, y: number, isScroll: boolean} | null} A touch that is not yet a drag or a tap. */
  touch = null;
  /** @type {number | null} */
  withheldValue = null;

  /**
   * @param {HTMLInputElement} range
   * @param {(value: number) => void} onInput Receives each accepted value of `range`.
   * @param {() => void} restoreThumb
   */
  constructor(range, onInput, restoreThumb) {
    this.onInput = onInput;
    range.addEventListener("input", () => {
      if (!this.touch) return onInput(range.valueAsNumber);
      this.withheldValue = range.valueAsNumber;
      restoreThumb();
    });
    range.addEventListener("pointerdown", ({ pointerType, clientX, clientY }) => {
      this.touch = pointerType === "mouse" ? null : { x: clientX, y: clientY, isScroll: false };
      this.withheldValue = null;
    });
    range.addEventListener("pointermove", ({ clientX, clientY }) => {
      if (!this.touch) return;
      const dx = Math.abs(clientX - this.touch.x);
      const dy = Math.abs(clientY - this.touch.y);
      if (Math.max(dx, dy) < DRAG_THRESHOLD_PX) return;
      if (dy > dx) this.touch.isScroll = true;
      else this.accept();
    });
    range.addEventListener("pointercancel", () => {
      if (this.touch) this.touch.isScroll = true;
    });
    range.addEventListener("pointerup", () => this.accept());
    // A scroll cancels the pointer, but its touch events, and so its input events, go on until the finger lifts.
    for (const type of ["touchend", "touchcancel", "keydown"])
      range.addEventListener(type, () => {
        this.touch = null;
      });
  }

  accept() {
    if (!this.touch || this.touch.isScroll) return;
    this.touch = null;
    if (this.withheldValue !== null) this.onInput(this.withheldValue);
  }
}
