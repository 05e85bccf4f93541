/** The dashboard's entry. Streamlit calls `mount` for the frame, and for every chart and control. */

import { board, keepBoardInStep } from "./board/board.js";
import { listContents } from "./board/contents.js";
import { tools } from "./board/tools.js";
import { holdDownloads } from "./downloads.js";
import { element } from "./element.js";
import { plotly } from "./loader.js";
import { followPageLinks } from "./page_links.js";
import { isDrawn, keepPartsInStep, place, remove } from "./parts.js";
import { beginRun, connectStage } from "./server.js";
import { unpack } from "./unpack.js";

connectStage();
keepPartsInStep();
keepBoardInStep();
followPageLinks();
holdDownloads();

/** @type {HTMLElement | null} The host that last brought a scene. */
let sceneHost = null;

/**
 * @param {HTMLElement} host
 * @param {Uint8Array} bytes
 * @param {(report: object) => void} send
 */
export async function mount(host, bytes, send) {
  const sent = unpack(bytes);
  if (sent.kind === "frame") {
    if (tools.root.parentElement !== host) host.append(tools.root);
    beginRun(sent, send);
  } else if (sent.kind === "board") {
    board.attach(host, sent.lessons);
  } else if (sent.kind === "scene") {
    [sceneHost, tools.choices] = [host, sent.choices];
    board.fill(sent.exhibit ?? null, sent.exhibit && (await plotly));
  } else if (sent.kind === "contents") {
    host.replaceChildren();
    element(host, "h3", { textContent: sent.title });
    listContents(element(host, "div"), sent.lessons, { prefix: "?lesson=" });
  } else place(host, sent, isDrawn(sent) ? await plotly : undefined);
}

/** @param {HTMLElement} host */
export function unmount(host) {
  if (host === board.root.parentElement) board.detach();
  else if (host === sceneHost) board.fill(null);
  else remove(host);
}
