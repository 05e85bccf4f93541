/** Streamlit's side of `plots/browser/`. It travels with every chart, so it only fetches the rest. */

/**
 * @param {{data: Uint8Array, parentElement: HTMLElement, setStateValue: (name: string, value: object) => void}} given
 */
export default async function ({ data, parentElement, setStateValue }) {
  const host = /** @type {HTMLElement} */ (parentElement.querySelector("[data-live]"));
  // Imports may end in any order, and older data must not be mounted over newer.
  Reflect.set(host, "newest", data);
  try {
    const entry = new URL(String(host.dataset.live), location.href);
    const [, { mount, unmount }] = await Promise.all([
      import(new URL("loader.js", entry).href),
      import(entry.href),
    ]);
    if (Reflect.get(host, "newest") === data)
      await mount(host, data, (/** @type {object} */ report) => setStateValue("report", report));
    // Streamlit also calls this when newer data overtakes a mounting, and the host then lives on.
    return () => setTimeout(() => host.isConnected || unmount(host));
  } catch (error) {
    host.textContent = "This part of the page could not be loaded. Reload the page to try again.";
    console.error(error);
  }
}
