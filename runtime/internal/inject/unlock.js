// @ts-check
// The owner's way to the PIN pad of a kiosk that has no way home: holding the
// screen's lower left corner, Alt+Home or a remote's Home key. Runs in every frame.
(() => {
  const HOLD_MS = 5000;
  const CORNER_PX = 100;

  let timer = 0;

  function cancel() {
    clearTimeout(timer);
    timer = 0;
  }

  /** @param {Event} event */
  function begin(event) {
    if (timer || !event.isTrusted) return;
    timer = window.setTimeout(() => {
      cancel();
      Reflect.get(globalThis, "__anteroomSignal")?.("unlock");
    }, HOLD_MS);
  }

  /** @param {PointerEvent} event */
  function press(event) {
    const inCorner = event.screenX < CORNER_PX && event.screenY > screen.height - CORNER_PX;
    if (inCorner) begin(event);
  }

  /** @param {KeyboardEvent} event */
  function pressKey(event) {
    const { key, altKey } = event;
    if (key === "BrowserHome" || key === "GoHome" || (altKey && key === "Home")) begin(event);
  }

  function listen() {
    addEventListener("pointerdown", press, true);
    addEventListener("keydown", pressKey, true);
    for (const type of ["pointerup", "pointercancel", "keyup", "visibilitychange"]) {
      addEventListener(type, cancel, true);
    }
  }

  listen();
  // document.open() removes every listener, along with the root element.
  new MutationObserver(listen).observe(document, { childList: true });
})();
