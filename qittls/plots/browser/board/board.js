/**
 * The frame that shows a few parts of a scene, large: for a link that chooses them, a projector or a lesson.
 *
 * A page has one board. It holds every lesson's words, so a turn shows at once, and the scene follows.
 */

import { letGoOfSliders } from "../controls/slider.js";
import { element, write } from "../element.js";
import { popover } from "../popover.js";
import { stage } from "../stage.js";
import { listContents, neighbour } from "./contents.js";
import { Showcase } from "./exhibit.js";
import { forgetSoloChart, isPresenting, listenForPresenting, present, stopPresenting } from "./presenting.js";

const SHRINKING = [1, 0.93, 0.86, 0.8, 0.74, 0.68, 0.62]; // of a lesson's type, until its words fit
const WHOLE_PAGE = { lesson: "none", show: "all", methods: "all", controls: "all" };

/**
 * @typedef {object} Words A lesson's, from `Course.content`. All but the name are HTML.
 * @property {string} name
 * @property {string} title
 * @property {string} chapter
 * @property {string} task
 * @property {string} answer
 * @property {number} minutes
 * @property {boolean} hasView
 */

class Board {
  /** @type {Words[]} */
  lessons = [];
  /** @type {Words | undefined} */
  lesson;
  /** @type {import("./exhibit.js").Exhibit | null} */
  exhibit = null;
  /** @type {any} */
  Plotly;
  revealed = false;
  offline = false;
  /** Whether the pointer put the focus where it is. Space then turns the page, and presses no button. */
  pointed = false;
  root = Object.assign(document.createElement("div"), { className: "board" });

  constructor() {
    this.words = element(this.root, "div", { className: "lesson" });
    this.chapter = element(this.words, "p", { className: "chapter" });
    this.title = element(this.words, "h2", { tabIndex: -1 });
    this.task = element(this.words, "div", { className: "task" });
    this.reply = element(this.words, "div", { className: "reply" });
    this.asking = element(this.reply, "button", { textContent: "Show the answer", onclick: this.forward });
    this.answer = element(this.reply, "blockquote", { ariaLive: "polite" });
    const warnings = document.createElement("div");
    this.showcase = new Showcase(this.root, warnings);
    const bar = element(this.root, "nav", { className: "bar" });
    const turning = element(bar, "span", { className: "turning" });
    this.previous = element(turning, "button", { textContent: "Previous", onclick: () => this.turn(-1) });
    this.contents = popover(turning, { ariaLabel: "Contents", title: "Contents" }, (panel) => {
      const prefix = this.offline ? "#" : "?lesson=";
      listContents(panel, this.lessons, { prefix, current: this.lesson?.name, changed: this.offerTurns });
    });
    this.next = element(turning, "button", { textContent: "Next", onclick: () => this.turn(1) });
    const { panel } = popover(
      element(bar, "span", { className: "warnings" }),
      { textContent: "⚠", ariaLabel: "Warning", title: "A warning about this result" },
      () => {},
    );
    panel.append(warnings);
    this.whole = element(bar, "button", {
      textContent: "Whole page",
      onclick: () => stage.reframe(WHOLE_PAGE),
    });
    this.presenter = element(bar, "button", {
      onclick: () => (isPresenting() ? stopPresenting() : present()),
    });
    new ResizeObserver(this.fitWords).observe(this.root);
  }

  /**
   * @param {HTMLElement} host
   * @param {Words[]} lessons
   */
  attach(host, lessons) {
    const moved = this.root.parentElement !== host;
    this.lessons = lessons;
    if (moved) host.append(this.root);
    this.follow();
    if (moved) this.fill(this.exhibit, this.Plotly);
  }

  detach() {
    this.root.remove();
    this.lesson = undefined;
    this.fill(null);
    this.follow();
  }

  /**
   * @param {import("./exhibit.js").Exhibit | null} exhibit
   * @param {any} [Plotly]
   */
  fill(exhibit, Plotly = this.Plotly) {
    Object.assign(this, { exhibit, Plotly });
    const current = this.root.isConnected && exhibit?.lesson === (this.lesson?.name ?? "") ? exhibit : null;
    const arriving = current && !this.showcase.hosts.size;
    if (current) this.root.classList.toggle("sided", Object.keys(current.charts).length === 1);
    this.showcase.show(current, Plotly);
    this.fitWords();
    // So that the arrow keys work at once. A frame in another page must not take the focus from that page.
    if (arriving && this.lesson && document.hasFocus() && !this.pointed)
      /** @type {HTMLElement} */ (this.root.querySelector("[type=range]"))?.focus({ preventScroll: true });
    if (arriving && this.revealed) this.pressRevealingButtons();
  }

  /** Keeps up with the link. */
  follow = () => {
    const { isConnected } = this.root;
    const lesson = this.lessons.find(({ name }) => name === stage.wanted("lesson"));
    document.documentElement.classList.toggle("boarded", isConnected);
    document.documentElement.classList.toggle("presenting", isConnected && isPresenting());
    const sidebar = (stage.wanted("controls") ?? "all") === "all" && lesson?.hasView !== false;
    document.documentElement.classList.toggle("no-sidebar", isConnected && !sidebar);
    if (!isConnected) return;
    write(this.presenter, {
      textContent: isPresenting() ? "Leave" : "Present",
      title: isPresenting() ? "Or press Escape" : "Or press F",
    });
    write(this.whole, { hidden: this.offline || isPresenting() });
    if (lesson !== this.lesson || this.root.matches(".taught") !== Boolean(lesson)) this.open(lesson);
  };

  /** @param {Words | undefined} lesson */
  open(lesson) {
    const another = lesson?.name !== this.lesson?.name; // otherwise its author has only edited it
    this.lesson = lesson;
    this.root.classList.toggle("taught", Boolean(lesson));
    this.root.classList.toggle("wordy", lesson?.hasView === false);
    for (const part of /** @type {const} */ (["chapter", "title", "task", "answer"]))
      this[part].innerHTML = lesson?.[part] ?? "";
    this.reply.hidden = !lesson?.answer;
    const place = lesson ? this.lessons.indexOf(lesson) + 1 : 0;
    this.contents.button.textContent = `☰ ${place} / ${this.lessons.length}`;
    this.offerTurns();
    if (another) {
      forgetSoloChart();
      this.reveal(false);
      this.showcase.show(null, this.Plotly);
      for (let part = /** @type {Element | null} */ (this.words); part; part = part.parentElement)
        part.scrollTop = 0;
    }
    this.fill(this.exhibit);
  }

  offerTurns = () => {
    for (const [button, way] of /** @type {const} */ ([
      [this.previous, -1],
      [this.next, 1],
    ]))
      button.disabled = !(this.lesson && neighbour(this.lessons, this.lesson.name, way));
  };

  /** A clicker cannot scroll. */
  fitWords = () => {
    for (const share of SHRINKING) {
      this.words.style.setProperty("--shrink", String(share));
      if (this.words.scrollHeight <= this.words.clientHeight + 1) break;
    }
  };

  /** @param {boolean} revealed */
  reveal(revealed) {
    this.revealed = revealed;
    this.root.classList.toggle("revealed", revealed);
    if (!revealed) return;
    this.pressRevealingButtons();
    this.answer.scrollIntoView({ block: "nearest" });
  }

  /** A scene may hide an answer of its own. */
  pressRevealingButtons() {
    letGoOfSliders();
    for (const button of this.root.querySelectorAll(".reveals")) /** @type {HTMLElement} */ (button).click();
  }

  forward = () => (this.lesson?.answer && !this.revealed ? this.reveal(true) : this.turn(1));

  back = () => (this.revealed ? this.reveal(false) : this.turn(-1));

  /** @param {number} way */
  turn(way) {
    const to = this.lesson && neighbour(this.lessons, this.lesson.name, way);
    if (to) turnTo(to.name);
  }

  /** @param {KeyboardEvent} event */
  key = (event) => {
    const { key, shiftKey, ctrlKey, metaKey, altKey } = event;
    const target = /** @type {HTMLElement} */ (event.target);
    if (key === "Tab") this.pointed = false;
    if (!this.lesson || ctrlKey || metaKey || altKey || !["PageDown", "PageUp", " "].includes(key)) return;
    if (
      key === " " &&
      target.matches("button, select, summary, [type=checkbox], [type=radio], [type=text]")
    ) {
      if (!this.pointed) return;
      target.blur();
    }
    // A slider would take PageDown for a leap.
    event.preventDefault();
    event.stopPropagation();
    this.pointed = false;
    if (!event.repeat) (key === "PageUp" || (key === " " && shiftKey) ? this.back : this.forward)();
  };
}

export const board = new Board();

/** @param {string} name */
function turnTo(name) {
  letGoOfSliders();
  board.contents.panel.matches(":popover-open") && board.contents.panel.hidePopover();
  stage.reframe({ lesson: name });
}

export function keepBoardInStep() {
  stage.addEventListener("change", board.follow);
  addEventListener("keydown", board.key, true);
  addEventListener("pointerdown", () => Object.assign(board, { pointed: true }), true);
  document.addEventListener("click", (event) => {
    const link = /** @type {HTMLElement | null} */ (
      /** @type {Element} */ (event.target).closest("a[data-lesson]")
    );
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    turnTo(String(link.dataset.lesson));
  });
  listenForPresenting();
}
