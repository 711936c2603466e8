// @ts-check
// Runs in the page's own world in a kiosk. The runtime closes a pop-up that does not come as a tab.
(() => {
  // A size or a position would ask for a window of its own. With three arguments,
  // document.open is window.open, and is what a bare "open" means in an onclick attribute.
  for (const owner of [window, Document.prototype]) {
    Reflect.set(owner, "open", new Proxy(owner.open, { apply: openAsTab }));
  }

  /**
   * @param {Function} open
   * @param {unknown} self
   * @param {unknown[]} given
   */
  function openAsTab(open, self, given) {
    if (given.length > 2) given[2] = String(given[2]).match(/no(opener|referrer)[^,]*/gi) ?? "";
    return Reflect.apply(open, self, given);
  }
})();
