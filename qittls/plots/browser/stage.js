/**
 * Decides what each part of a page shows: what its frame sent, or a preview of where the hand is.
 *
 * A scene has a key. A part shows what was sent if that has the key of the settings now wanted, and
 * otherwise the newest preview. So nothing depends on the order in which answers and reruns arrive.
 */

import { Previews } from "./previews.js";

const OVERDUE_MS = 250; // then charts fade and the slider says "Computing…"; sooner would flicker
const PAUSE_MS = 350;
const MOST_PAUSES = 3;
const MOST_EDITS = 50;

/**
 * @typedef {import("./previews.js").Stop} Stop
 * @typedef {import("./previews.js").Scene} Scene
 *
 * @typedef {object} Frame What the server says at the start of each run of a page.
 * @property {string} page
 * @property {Record<string, string>} link
 * @property {string} key
 * @property {boolean} preview Whether scenes can be loaded while a control is held.
 * @property {string} session A new one knows nothing of the edits so far.
 * @property {number} answered The stamp of the last edit that it has taken.
 *
 * @typedef {object} Edit
 * @property {string} name
 * @property {string} value
 * @property {number} stamp
 * @property {boolean} served Whether the figures hold this value already, as they do every d.
 * @property {boolean} released
 */

/** @param {string} text */
export const plain = (text) => (Number.isNaN(Number(text)) ? text : String(Number(text)));

export class Stage extends EventTarget {
  /** @type {Frame} */
  frame = { page: "", link: {}, key: "", preview: false, session: "", answered: 0 };
  /** @type {Edit[]} */
  edits = [];
  /** @type {(Scene & {id: string, answered: number}) | null} */
  preview = null;
  /** @type {(() => [string, string][]) | null} Gives the stops beside the control that the hand is on. */
  neighbours = null;
  /** @type {(edits: [string, string, number][]) => void} */
  report = () => {};
  /** @type {string | null} null while the wanted scene has not come */
  key = "";
  overdue = false;
  offline = false;
  clock = 0;
  pause = 0;
  previews = new Previews((stop, scene) => {
    if (scene && (this.key === null || scene.key === this.key)) this.adopt(stop, scene);
    this.update();
  });

  get pending() {
    return this.edits.filter(({ stamp }) => stamp > this.frame.answered);
  }

  /** Whether the hand is on a stop that could not be previewed. */
  get failed() {
    return Boolean(this.previews.failed);
  }

  /** @param {Frame} frame */
  begin(frame) {
    // A clicker may be several lessons ahead of the server, and each lesson may be on another page.
    const turns = this.edits.filter(({ name }) => name === "lesson");
    if (frame.page !== this.frame.page) Object.assign(this, { edits: turns, preview: null });
    // The edits that an earlier session took are in the address, from which the new one starts.
    if (frame.session !== this.frame.session) this.edits = this.pending;
    this.frame = frame;
    this.update();
  }

  /** The released edits that the server has not yet taken. @returns {[string, string, number][]} */
  get unanswered() {
    return this.pending.flatMap(({ name, value, stamp, released }) =>
      released ? [[name, value, stamp]] : [],
    );
  }

  /** @param {boolean} connected */
  connect(connected) {
    this.offline = !connected;
    this.previews.failed = "";
    this.update();
  }

  /**
   * @param {string} name
   * @param {string} value
   */
  move(name, value, served = false) {
    clearTimeout(this.pause);
    this.pause = 0;
    const last = this.edits.at(-1);
    if (last?.name === name && !last.released) this.edits.pop();
    const stamp = Math.max(Date.now(), (last?.stamp ?? 0) + 1, this.frame.answered + 1);
    this.edits = [...this.edits.slice(-MOST_EDITS), { name, value, stamp, served, released: false }];
    this.update();
  }

  /** A click, which is a move and its release. @param {[string, string][]} changes */
  set(changes) {
    for (const [name, value] of changes) this.move(name, value);
    this.release();
  }

  /** The same for what needs no preview, since it changes the frame. @param {Record<string, string>} changes */
  reframe(changes) {
    for (const [name, value] of Object.entries(changes)) this.move(name, value, true);
    this.release();
  }

  /** A value of the link, as it will be once the server has caught up. @param {string} name */
  wanted(name) {
    return this.edited(name, this.frame.answered) ?? this.frame.link[name];
  }

  /**
   * A move that has no release of its own. The preview goes first, as a rerun would hold it up.
   * @param {string} name
   * @param {string} value
   */
  change(name, value) {
    this.move(name, value);
    const wait = (/** @type {number} */ pauses) => {
      const due = () => (this.key === null && !this.failed && pauses ? wait(pauses - 1) : this.release());
      this.pause = setTimeout(due, this.frame.preview ? PAUSE_MS : 0);
    };
    wait(MOST_PAUSES);
  }

  release = () => {
    clearTimeout(this.pause);
    this.pause = 0;
    const { pending, frame } = this;
    if (pending.every(({ released }) => released)) return;
    if (pending.every(({ name, value }) => plain(value) === plain(frame.link[name] ?? "none"))) {
      this.edits = this.edits.filter(({ released }) => released);
    } else {
      for (const edit of pending) edit.released = true;
      this.report(this.unanswered);
    }
    this.update();
  };

  /** @param {Stage["neighbours"]} neighbours */
  approach(neighbours) {
    this.neighbours = neighbours;
    this.update();
  }

  /** @param {Stage["neighbours"]} neighbours */
  withdraw(neighbours) {
    if (this.neighbours === neighbours) this.approach(null);
  }

  /**
   * The content for a part that was sent this, and whether it is out of date for long enough to say so.
   * @param {{part?: string, key?: string, answered?: number}} sent
   * @returns {{content: any, behind: boolean, answered: number}}
   */
  choose(sent) {
    const { preview, key, overdue } = this;
    const current = !sent.part || sent.key === key || !this.frame.preview;
    const other = current ? undefined : preview?.parts[String(sent.part)];
    if (preview && other !== undefined)
      return { content: other, behind: overdue && preview.key !== key, answered: preview.answered };
    return { content: sent, behind: !current && (overdue || Boolean(preview)), answered: sent.answered ?? 0 };
  }

  /**
   * The value that the hand has given this setting since some content was made, if any.
   * @param {string} name
   * @param {number} answered The stamp of the last edit that the content includes.
   */
  edited(name, answered) {
    return this.edits.findLast((edit) => edit.name === name && edit.stamp > answered)?.value;
  }

  /**
   * @param {[string, string][]} changes
   * @returns {Stop & {answered: number}}
   */
  stop(changes) {
    const { link, page } = this.frame;
    // Another problem brings its own d, k and l, and "now" keeps the settings of its moment. So with those
    // the order counts, and otherwise only the outcome does.
    const ordered = changes.some(([name, value]) => name === "problem" || value === "now");
    const pairs = ordered
      ? [...Object.entries(link), ...changes]
      : Object.entries({ ...link, ...Object.fromEntries(changes) }).sort();
    const id = `${page} ${pairs.map(([name, value]) => `${name}=${plain(value)}`)}`;
    return { id, page, link, changes, answered: this.edits.at(-1)?.stamp ?? 0 };
  }

  /**
   * @param {Stop & {answered?: number}} stop
   * @param {Scene} scene
   */
  adopt({ id, answered = 0 }, scene) {
    this.preview = { ...scene, id, answered };
    this.restartClock();
  }

  restartClock() {
    clearTimeout(this.clock);
    this.overdue = false;
    this.clock = setTimeout(() => {
      this.overdue = true;
      this.dispatchEvent(new Event("change"));
    }, OVERDUE_MS);
  }

  update() {
    const { pending, frame, key: before } = this;
    /** @type {(edits: Edit[]) => [string, string][]} */
    const pairs = (edits) => edits.map(({ name, value }) => [name, value]);
    const wanted = this.stop(pairs(pending));
    const moved = frame.preview && wanted.id !== this.stop(pairs(pending.filter((each) => each.served))).id;
    const scene = moved ? this.previews.recall(wanted.id) : undefined;
    if (scene && (this.preview?.parts !== scene.parts || this.preview.answered !== wanted.answered))
      this.adopt(wanted, scene);
    this.key = moved ? (scene?.key ?? null) : frame.key;
    // A link from elsewhere, such as Back, must not be answered with a preview of the last drag.
    if (!pending.length && before !== null && this.preview?.key !== this.key) this.preview = null;
    if (this.key !== before && before !== null) this.restartClock();
    const resting = frame.preview && !pending.some(({ released }) => released);
    const beside = resting ? (this.neighbours?.() ?? []) : [];
    const ahead = beside.map(([name, value]) =>
      this.stop([...pairs(pending.filter((each) => each.name !== name)), [name, value]]),
    );
    this.previews.ask(this.key === null ? wanted : null, ahead);
    this.dispatchEvent(new Event("change"));
  }
}

export const stage = new Stage();
