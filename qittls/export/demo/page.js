/** An offline file's frame around its board. It does the server's part, from the states that the file holds. */

import { board, keepBoardInStep } from "../../plots/browser/board/board.js";
import { keepPartsInStep } from "../../plots/browser/parts.js";
import { plain, stage } from "../../plots/browser/stage.js";
import { unpack } from "../../plots/browser/unpack.js";
import { layOutHandout } from "./handout.js";

/**
 * @typedef {import("../../plots/browser/board/exhibit.js").Exhibit} Exhibit
 * @typedef {Record<string, string>} Link The lesson, its state's number, its controls' values, and the frame's.
 *
 * @typedef {[string, string | null, number | null, number, number | null]} Move A control's name, its value
 * and the d at which it is sent, where null is any; then the state that it leads to, and any d that it brings.
 * @typedef {{block: number, place: number, link: Link, moves: Move[]}[]} Table From `states.py`.
 */

const BLOCKS_KEPT = 8;
const OF_THE_FRAME = ["present", "show"];
const Plotly = Reflect.get(window, "Plotly");

/** @type {(selector: string) => any} */
const one = (selector) => document.querySelector(selector);

/** @type {Map<string, Promise<any>>} */
const opened = new Map();
/** @type {{tables: Record<string, Table>, sheets: Record<string, Exhibit>, lessons: typeof board.lessons}} */
const { tables, sheets, lessons } = await blockNamed("").catch(fail);
/** @type {Link} */
let link = {};
let answered = 0;

/** @param {unknown} error @returns {never} */
function fail(error) {
  one("#trouble").textContent =
    "These results could not be opened. The file is damaged, or the browser is too old.";
  throw error;
}

/**
 * Undoes `block` in `blocks.py`.
 * @param {string} name
 */
async function inflated(name) {
  const letters = atob(one(`[data-block="${name}"]`).textContent);
  const zipped = new Uint8Array(letters.length).map((_, i) => letters.charCodeAt(i));
  const stream = new Blob([zipped]).stream().pipeThrough(new DecompressionStream("gzip"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const start = 4 + new DataView(bytes.buffer).getUint32(0, true);
  const planes = bytes.slice(start);
  const count = planes.length / 4;
  for (let i = 0; i < planes.length; i++) bytes[start + i] = planes[(i & 3) * count + (i >> 2)];
  return unpack(bytes);
}

/** @param {string} name */
function blockNamed(name) {
  const block = opened.get(name) ?? inflated(name);
  opened.delete(name);
  opened.set(name, block);
  if (opened.size > BLOCKS_KEPT) opened.delete([...opened.keys()][0]);
  return block;
}

/** @param {Link} at */
const stateAt = ({ lesson, state }) => (Object.hasOwn(tables, lesson) ? tables[lesson][Number(state)] : null);

/** @type {(lesson: string, present?: string) => Link} */
const opening = (lesson, present = "False") => ({
  lesson,
  state: "0",
  ...stateAt({ lesson, state: "0" })?.link,
  present,
});

/** @type {(before: Link, change: [string, string, ...number[]]) => Link | null} null if the file lacks it */
function changed(before, [name, value]) {
  if (name === "lesson") return opening(value, before.present);
  if (OF_THE_FRAME.includes(name)) return { ...before, [name]: value };
  const moves = stateAt(before)?.moves.filter(([each]) => each === name) ?? [];
  const move =
    moves.find(
      ([, sent, d]) => sent !== null && plain(sent) === plain(value) && [null, Number(before.d)].includes(d),
    ) ??
    (/^[1-9]\d*$/.test(value) && moves.find(([, sent]) => sent === null));
  if (!move) return null;
  const [, sent, , state, brought] = move;
  const { lesson, present, show } = before;
  /** @type {Link} */
  const after = {
    lesson,
    state: String(state),
    ...tables[lesson][state].link,
    present,
    ...(show && { show }),
  };
  // Where the figures hold every level, d is no part of the state.
  const free = tables[lesson][state].moves.some(([, each]) => each === null) && after.d !== "auto";
  return free ? { ...after, d: String(sent === null ? value : (brought ?? before.d)) } : after;
}

/** @type {(before: Link, changes: [string, string, ...number[]][]) => Link} */
const after = (before, changes) => changes.reduce((each, change) => changed(each, change) ?? each, before);

/** @param {Link} at @returns {Promise<Exhibit | null>} */
async function exhibitAt(at) {
  const state = stateAt(at);
  if (!state) return null;
  const { parts, exhibits } = await blockNamed(`${at.lesson} ${state.block}`);
  const named = exhibits[state.place];
  /** @param {string[]} names */
  const found = (names) => Object.fromEntries(names.map((name) => [name, parts[name][state.place]]));
  /** @type {Exhibit} */
  const stored = { ...named, charts: found(named.charts), texts: found(named.texts) };
  const controls = stored.controls.controls.map((each) =>
    each.sets && at.d !== "auto" ? { ...each, value: Math.min(Number(at.d), each.most) } : each,
  );
  const charts = at.show in stored.charts ? { [at.show]: stored.charts[at.show] } : stored.charts;
  return { ...stored, charts, controls: { ...stored.controls, controls }, key: keyOf(at), answered };
}

/** @param {Link} at */
const keyOf = ({ lesson, state }) => `${lesson} ${state}`;

/** @type {import("../../plots/browser/previews.js").Load} */
async function preview(stop) {
  const exhibit = await exhibitAt(after(stop.link, stop.changes));
  if (!exhibit) return null;
  const texts = Object.entries(exhibit.texts).map(([name, { markup }]) => [name, markup]);
  const parts = { ...exhibit.charts, ...Object.fromEntries(texts), "board-controls": exhibit.controls };
  return { key: exhibit.key, parts, bytes: 0 };
}

async function show() {
  const at = link;
  const exhibit = await exhibitAt(at).catch(fail);
  if (at !== link) return;
  stage.begin({ page: at.lesson, link, key: keyOf(at), preview: true, session: "", answered });
  board.fill(exhibit, Plotly);
}

async function readAddress() {
  const asked = [...new URLSearchParams(location.hash.slice(1))];
  const names = lessons.map(({ name }) => name);
  const named = asked.find(([name, value]) => names.includes(name === "lesson" ? value : value ? "" : name));
  link = opening(named ? named[1] || named[0] : (names[0] ?? ""), link.present);
  const ignored = [];
  // Another problem brings its own k and d, so it goes first.
  for (const pair of asked.toSorted(([a], [b]) => Number(b === "problem") - Number(a === "problem"))) {
    if (pair === named || (pair[1] && plain(pair[1]) === plain(link[pair[0]] ?? ""))) continue;
    const next = pair[0] === "lesson" ? null : changed(link, pair);
    const slider = next && (await exhibitAt(next))?.controls.controls.find(({ sets }) => sets === pair[0]);
    if (next && !(Number(pair[1]) > slider?.most)) link = next;
    else ignored.push(pair.filter(Boolean).join(" = ").slice(0, 60));
  }
  const note = `Ignored in the address, since this file does not hold it: ${ignored.slice(0, 8).join(", ")}.`;
  one("#trouble").textContent = ignored.length ? note : "";
  show();
}

/** It names the lesson, and only those controls that have moved. With no lesson it names them all. */
function writeAddress() {
  const usual = opening(link.lesson);
  const said = Object.entries(link).filter(
    ([name, value]) =>
      !["lesson", "state", "show"].includes(name) &&
      (value !== usual[name] || (!link.lesson && name !== "present")),
  );
  try {
    const address = [encodeURIComponent(link.lesson), String(new URLSearchParams(said))].filter(Boolean);
    history.replaceState(null, "", `#${address.join("&")}`);
  } catch {
    // A course page may embed the file in a frame that has no address of its own.
  }
}

stage.previews.load = preview;
stage.report = (edits) => {
  link = after(
    link,
    edits.filter(([, , stamp]) => stamp > answered),
  );
  answered = Math.max(...edits.map(([, , stamp]) => stamp));
  // Not sooner, or the page would move under the hand.
  if (edits.some(([name]) => name === "lesson")) one("#trouble").textContent = "";
  writeAddress();
  show();
};
addEventListener("hashchange", readAddress);
addEventListener("beforeprint", () => {
  if (!one(".printed-figure")) layOutHandout(one("#handout"), lessons, sheets, Plotly);
});
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", show);
keepPartsInStep();
keepBoardInStep();
board.offline = true;
board.attach(one("main"), lessons);
readAddress();
