/** Goes to another page of the dashboard without a reload, which would lose the visitor's uploads. */

/** @param {string} address From the dashboard's root, which is right under any base path. */
export function goTo(address, replace = false) {
  history[replace ? "replaceState" : "pushState"](null, "", new URL(`../../${address}`, import.meta.url));
  dispatchEvent(new PopStateEvent("popstate")); // Streamlit follows the address as it does after Back
}

export function followPageLinks() {
  document.addEventListener("click", (event) => {
    const link = event.target instanceof Element && event.target.closest("a[data-page]");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    goTo(String(link.getAttribute("href")));
  });
}
