/** Loads scenes, one at a time, and keeps the latest few. */

// Scenes are kept so that a drag back over the same stops needs no request. These bound their memory.
const MOST_KEPT = 80;
const MOST_BYTES = 24e6;
const PATIENCE_MS = 500; // for a stop that the hand has left; one that comes sooner is still worth drawing
const RETRY_MS = 700;

/**
 * @typedef {object} Stop Where the controls stand: a page's link, and what the hand has changed since.
 * @property {string} id Equal ids mean equal scenes.
 * @property {string} page
 * @property {Record<string, string>} link
 * @property {[string, string][]} changes
 *
 * @typedef {{key: string, parts: Record<string, any>, bytes: number, partial?: boolean}} Scene A partial
 * one is drawn but not kept, so its stop is loaded again.
 *
 * @callback Load Gives "busy" if it may succeed later, and null if it has failed.
 * @param {Stop} stop
 * @param {boolean} real Whether the hand is on this stop. Otherwise it is a guess at the next.
 * @param {AbortSignal} signal
 * @returns {Promise<Scene | "busy" | null>}
 */

export class Previews {
  /** @type {Map<string, Scene>} */
  kept = new Map();
  /** @type {Stop | null} */
  wanted = null;
  /** @type {Stop[]} */
  ahead = [];
  /** @type {{stop: Stop, real: boolean, since: number, cancel: AbortController} | null} */
  flying = null;
  /** The id of the wanted stop, if it could not be loaded. */
  failed = "";
  timer = 0;
  /** @type {Load} The dashboard asks its server, and an offline file looks in itself. */
  load = async () => null;

  /** @param {(stop: Stop, scene: Scene | null) => void} arrived Hears of each stop that was wanted. */
  constructor(arrived) {
    this.arrived = arrived;
  }

  /** @param {string} id */
  recall(id) {
    const scene = this.kept.get(id);
    if (scene && this.kept.delete(id)) this.kept.set(id, scene);
    return scene;
  }

  /**
   * @param {Stop | null} wanted Where the hand is, unless that is at hand.
   * @param {Stop[]} ahead Where it may go next.
   */
  ask(wanted, ahead) {
    if (wanted?.id !== this.failed) this.failed = "";
    Object.assign(this, { wanted, ahead });
    this.proceed();
  }

  proceed = () => {
    clearTimeout(this.timer);
    const { flying, wanted } = this;
    if (flying && flying.stop.id !== wanted?.id && (wanted || flying.real)) {
      const grace = flying.real ? flying.since + PATIENCE_MS - performance.now() : 0;
      if (grace > 0) this.timer = setTimeout(this.proceed, grace);
      else flying.cancel.abort();
    }
    if (flying || this.failed) return;
    const next = wanted ?? this.ahead.find(({ id }) => !this.kept.has(id));
    if (next) this.fetch(next, next === wanted);
  };

  /**
   * @param {Stop} stop
   * @param {boolean} real
   */
  async fetch(stop, real) {
    const cancel = new AbortController();
    this.flying = { stop, real, since: performance.now(), cancel };
    const loaded = await this.load(stop, real, cancel.signal).catch(() => null);
    const scene = loaded === "busy" ? null : loaded;
    this.flying = null;
    const isWanted = this.wanted?.id === stop.id;
    if (cancel.signal.aborted || (!scene && isWanted && !real)) return this.proceed();
    if (scene) scene.partial || this.keep(stop.id, scene);
    else if (loaded === "busy" && !(this.wanted && !isWanted)) {
      // Each refusal of a neighbour costs one of them, so a resting pointer does not ask for ever.
      this.ahead = this.ahead.slice(0, -1);
      this.timer = setTimeout(this.proceed, RETRY_MS);
      return;
    } else if (isWanted) this.failed = stop.id;
    else this.ahead = [];
    if (real || isWanted) this.arrived(stop, scene);
    this.proceed();
  }

  /**
   * @param {string} id
   * @param {Scene} scene
   */
  keep(id, scene) {
    this.kept.set(id, scene);
    let bytes = [...this.kept.values()].reduce((sum, each) => sum + each.bytes, 0);
    for (const [oldest, each] of this.kept) {
      if (oldest === id || (this.kept.size <= MOST_KEPT && bytes <= MOST_BYTES)) break;
      this.kept.delete(oldest);
      bytes -= each.bytes;
    }
  }
}
