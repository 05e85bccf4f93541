/** The stage's ties to the dashboard's server: previews, released edits, and a connection that may drop. */

import { goTo } from "./page_links.js";
import { stage } from "./stage.js";
import { unpack } from "./unpack.js";

const BUSY = [204, 503]; // declined as a guess, or turned away
const PAINTING_MS = 40;
const CONNECTION = "data-test-connection-state"; // Streamlit's own mark

/**
 * @typedef {object} Extras
 * @property {Record<string, string>} address The link as the server was given it.
 * @property {Record<string, string>} fullAddress The query that the address bar should show.
 * @property {Record<string, string>} uploads The names of the visitor's files, by slot.
 * @property {string} server Changes when the server restarts.
 * @property {{address: string, replace: boolean} | null} leadsTo A lesson to open in place of this page.
 * @property {number} heard The number of the last report that the server has had.
 *
 * @typedef {Pick<Extras, "uploads" | "server"> & {reloaded?: boolean}} PreviousSession
 */

/** @type {(report: object) => void} */
let send = () => {};
/** @type {PreviousSession | undefined} The history entry keeps it across a reload. */
let latestSession = history.state?.qittlsSession && { ...history.state.qittlsSession, reloaded: true };
let [reports, heard] = [0, 0];

/** Makes the server run the page. @param {object} news @returns {number} This report's number. */
export function report(news) {
  reports = Math.max(reports, heard) + 1;
  send({ ...news, number: reports });
  return reports;
}

/** Whether a run has begun since that report. @param {number} number */
export const hasBeenHeard = (number) => heard >= number;

/**
 * Takes up what the server says at the start of a run.
 * @param {import("./stage.js").Frame & Extras} frame
 * @param {typeof send} sender Any report that differs from the last makes the server run the page.
 */
export function beginRun(frame, sender) {
  const isNewSession = stage.frame.session !== frame.session;
  const hasReconnected = isNewSession && Boolean(stage.frame.session);
  [send, heard] = [sender, frame.heard];
  if (frame.leadsTo) return goTo(frame.leadsTo.address, frame.leadsTo.replace);
  const previousSession = latestSession;
  latestSession = { uploads: frame.uploads, server: frame.server };
  updateHistoryEntry(frame);
  stage.begin(frame);
  // A session hears no report before its first run, so this one has missed what was sent on reconnecting.
  if (hasReconnected || (isNewSession && Object.keys(previousSession?.uploads ?? {}).length))
    report({ edits: stage.unanswered, previousSession });
}

/**
 * Writes the whole link in the address bar, and the uploads' names in the history entry.
 * Streamlit would add a step to the history, for Back to undo.
 * @param {Extras} frame
 */
function updateHistoryEntry({ fullAddress, address }) {
  const isCurrent = String(new URLSearchParams(location.search)) === String(new URLSearchParams(address));
  const url = isCurrent ? `?${new URLSearchParams(fullAddress)}${location.hash}` : location.href;
  history.replaceState({ ...history.state, qittlsSession: latestSession }, "", url);
}

/** @type {import("./previews.js").Load} */
async function fetchScene({ id, page, link, changes }, real, signal) {
  const glimpsed = stage.preview?.id === id;
  // A lecturer's server shares the browser's cores, so the first look is drawn before the rest is asked for.
  if (glimpsed) await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve, PAINTING_MS)));
  const when = !real ? "ahead" : changes.at(-1)?.[0] === "problem" && !glimpsed ? "first" : "now";
  const query = new URLSearchParams(changes.length ? { ...link, change: changes.flat().join("~") } : link);
  // Beside our own scripts, which is right under any base path and behind any proxy.
  const address = new URL(`../../qittls-preview/${when}/${page}?${query}`, import.meta.url);
  const response = await fetch(address, { signal });
  if (response.status !== 200) return BUSY.includes(response.status) ? "busy" : null;
  const bytes = new Uint8Array(await response.arrayBuffer());
  return { ...unpack(bytes), bytes: bytes.length };
}

export function connectStage() {
  stage.previews.load = fetchScene;
  stage.report = (edits) => report({ edits });
  new MutationObserver(([{ target }]) => {
    const connected = /** @type {Element} */ (target).getAttribute(CONNECTION) === "CONNECTED";
    stage.connect(connected);
    // The run that this starts also renews the download buttons, which belong to one connection.
    if (connected) report({ edits: stage.unanswered });
  }).observe(document.body, { subtree: true, attributeFilter: [CONNECTION] });
}
