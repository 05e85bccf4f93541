/** A slider with Play. It tells its `hand` of every move, and of the release. */

import { element, write } from "../element.js";
import { position } from "../position.js";
import { nearest } from "../unpack.js";
import { TouchFilter } from "./touch_filter.js";

const KEY_PAUSE_MS = 350;
const PLAY_MS = { whole: 12000, shortestStep: 70, longestStep: 450 };
const REACHING = ["pointerdown", "focusin", "click", "letgo"]; // a screen reader sends only the click;

/** Ends Play, or a run of key presses, before some other change is made by a key. */
export const letGoOfSliders = () => document.dispatchEvent(new Event("letgo"));

/**
 * @typedef {object} Options
 * @property {string} name
 * @property {string} label
 * @property {string} about
 * @property {number} value
 * @property {number[]} stops
 * @property {string[]} [texts] How each stop is written.
 * @property {[number, number]} [ready] The first and last stop, if the figures hold them all beforehand.
 * @property {number} [most] Any value up to this may be typed, where the stops end sooner.
 * @property {{origin: number, step: number}} [clock] The values count samples, and their times are typed.
 *
 * @typedef {object} Hand
 * @property {(value: number) => void} [moved]
 * @property {(value: number) => void} [released] Only if it has moved.
 * @property {() => boolean} [caughtUp] Whether Play may go on to the next stop.
 */

/** To a hundredth of a step. @param {number} sample @param {{origin: number, step: number}} clock */
function timeOf(sample, { origin, step }) {
  const time = origin + sample * step;
  const digits = Math.floor(Math.log10(Math.abs(time))) - Math.floor(Math.log10(step)) + 3;
  return digits < 1 ? 0 : Number(time.toPrecision(Math.min(digits, 17)));
}

export class Slider {
  held = false;
  moved = false;
  playing = 0;
  pause = 0;
  value = 1;
  direction = 1;
  /** @type {Options} */
  options = { name: "", label: "", about: "", value: 1, stops: [1] };

  /**
   * @param {HTMLElement} host
   * @param {Hand} hand
   */
  constructor(host, hand = {}) {
    this.host = host;
    this.hand = hand;
    host.classList.add("live-slider");
    const words = element(host, "p");
    this.label = element(words, "b");
    this.about = element(words, "span");
    this.button = element(host, "button", { textContent: "Play" });
    this.range = element(host, "input", { type: "range", min: "1" });
    this.written = element(host, "span", { className: "value" });
    this.box = element(host, "input", { type: "number" });
    this.status = element(host, "small", { role: "status" });
    this.button.onclick = () => (this.playing ? this.release() : this.play());
    const onInput = (/** @type {number} */ stopNumber) => {
      this.stop();
      if (!this.held) this.pause = setTimeout(() => this.release(), KEY_PAUSE_MS);
      this.moveTo(this.options.stops[stopNumber - 1]);
    };
    // Its listeners come first, so that a tap's value arrives before the release.
    this.touchFilter = new TouchFilter(this.range, onInput, () => this.stand(this.value, !this.moved));
    this.range.onpointerdown = () => {
      this.stop();
      this.held = true;
    };
    // "change" misses a drag that ends where it began.
    this.range.onpointerup = this.range.ontouchend = this.range.ontouchcancel = () => this.release();
    this.range.onchange = () => this.held && this.release();
    this.box.onchange = () => {
      const { origin = 0, step = 1 } = this.options.clock ?? {};
      const typed = Math.round((this.box.valueAsNumber - origin) / step);
      this.box.defaultValue = ""; // so that it is rewritten even if the value stays
      this.pick(Number.isNaN(typed) ? this.value : typed);
    };
    for (const kind of REACHING) document.addEventListener(kind, this.letGo, true);
  }

  /** Reaching for anything else but a chart ends Play, or a run of key presses, as a release would. */
  letGo = (/** @type {Event} */ { target }) => {
    const ours = target instanceof Element && (this.host.contains(target) || target.closest(".live-chart"));
    if (!ours && (this.playing || this.pause)) this.release();
  };

  /** What figures and text follow, where they hold every stop. */
  get position() {
    return this.options.ready ? position(this.options.name) : null;
  }

  get inHand() {
    return Boolean(this.held || this.playing || this.pause);
  }

  /** The stops that the hand may reach next, the likeliest first. */
  get neighbours() {
    const { stops } = this.options;
    const place = nearest(stops, this.value);
    return [1, -1, 2, -2].flatMap((by) => stops[place + by * this.direction] ?? []);
  }

  /** @param {Options} options */
  show(options) {
    const setElsewhere = options.value !== this.options.value && options.value !== this.value;
    if (setElsewhere && !this.held) this.stop();
    // The stops must not shift under the hand, as they would when it leaves one that a link added.
    const { stops, texts } = this.inHand ? this.options : options;
    this.options = { ...options, stops, texts };
    const { name, label, about, most = 0, clock } = options;
    const disabled = stops.length < 2;
    const typing = clock ? `${label}: type a time` : `Type a level, up to ${most}`;
    write(this.label, { textContent: label });
    write(this.about, { textContent: about });
    write(this.range, { max: String(stops.length), ariaLabel: name, ariaDescription: about, disabled });
    write(this.button, { disabled });
    write(this.box, { ariaLabel: typing, title: typing, hidden: !clock && most <= stops.length });
    write(this.box, {
      min: String(clock?.origin ?? 1),
      step: clock ? "any" : "1",
      className: clock ? "time" : "",
    });
    // As wide as any time needs, so that the slider keeps its length under the hand.
    if (clock && texts) this.box.style.width = `${Math.max(...texts.map(({ length }) => length)) + 3}ch`;
    write(this.written, { hidden: !this.box.hidden });
    this.name(this.playing ? "Stop" : "Play");
    const { position } = this;
    if (position) Object.assign(position, { slider: this, fromServer: true });
    this.stand(this.inHand ? this.value : options.value, !this.inHand);
    if (position) position.fromServer = false;
  }

  /**
   * @param {number} value
   * @param {boolean} released
   */
  stand(value, released) {
    const { stops, texts, ready, clock } = this.options;
    const text = texts?.[stops.indexOf(value)] ?? String(value);
    // What is being typed stays, unless the value itself has changed.
    const number = String(clock ? timeOf(value, clock) : value);
    if (number !== this.box.defaultValue) this.box.value = this.box.defaultValue = number;
    this.value = value;
    write(this.range, { valueAsNumber: nearest(stops, value) + 1, ariaValueText: text });
    write(this.written, { textContent: text });
    const waiting = released ? "Computing…" : "Release to compute";
    if (ready) write(this.status, { textContent: value < ready[0] || value > ready[1] ? waiting : "" });
    this.position?.move(value, released);
  }

  /** @param {number} value */
  moveTo(value) {
    if (value === this.value) return;
    this.direction = Math.sign(value - this.value);
    this.moved = true;
    this.stand(value, false);
    this.hand.moved?.(value);
  }

  /** @param {number} value */
  pick(value) {
    const { stops, most = Math.max(...stops) } = this.options;
    this.moveTo(Math.min(Math.max(value, Math.min(stops[0], 1)), most));
    this.release();
  }

  release() {
    const { moved, value } = this;
    this.stop();
    this.held = this.moved = false;
    this.stand(value, true);
    if (moved) this.hand.released?.(value);
  }

  /** Runs through the stops from the first, and shows every one. */
  play() {
    const atHand = () => {
      const { stops, ready = [-Infinity, Infinity] } = this.options;
      return stops.filter((stop) => stop >= ready[0] && stop <= ready[1]);
    };
    const step = Math.min(
      Math.max(PLAY_MS.whole / atHand().length, PLAY_MS.shortestStep),
      PLAY_MS.longestStep,
    );
    let [due, shown] = [performance.now() + step, false];
    // By frames and not by a timer, which could leave a stop that came late before it was drawn.
    const advance = (/** @type {number} */ now) => {
      this.playing = requestAnimationFrame(advance);
      if (this.hand.caughtUp?.() === false) return;
      if (!shown) [due, shown] = [Math.max(due, now + PLAY_MS.shortestStep / 2), true];
      if (now < due) return;
      [due, shown] = [due + step, false];
      const next = atHand().find((stop) => stop > this.value);
      if (next === undefined) this.release();
      else this.moveTo(next);
    };
    this.stop();
    this.playing = requestAnimationFrame(advance);
    this.name("Stop");
    this.moveTo(atHand()[0] ?? this.value);
  }

  stop() {
    cancelAnimationFrame(this.playing);
    clearTimeout(this.pause);
    if (this.playing) this.name("Play");
    this.playing = this.pause = 0;
  }

  /** @param {string} action */
  name(action) {
    write(this.button, { textContent: action, ariaLabel: `${action} ${this.options.label}` });
  }

  close() {
    this.stop();
    for (const kind of REACHING) document.removeEventListener(kind, this.letGo, true);
    if (this.position?.slider === this) Object.assign(this.position, { value: null, slider: null });
  }
}
