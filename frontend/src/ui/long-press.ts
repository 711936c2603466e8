const HOLD_MS = 550;
/** A finger that moves farther is scrolling. */
const TOLERANCE_PX = 10;

/** Call on pointerdown: runs the action if a finger then stays put, and drops the click. */
export function watchLongPress(down: PointerEvent, action: () => void): void {
  const { target } = down;
  // A mouse has a second button for this, and a slow click must stay a click.
  if (down.pointerType === "mouse" || !target) return;
  const watching = new AbortController();
  const options = { signal: watching.signal };

  const timer = setTimeout(() => {
    // Lifting the finger must not tap whatever the action has put beneath it.
    const swallow = (event: Event) => event.cancelable && event.preventDefault();
    if (down.pointerType === "touch") target.addEventListener("touchend", swallow, { once: true });
    action();
  }, HOLD_MS);
  const stop = () => {
    clearTimeout(timer);
    watching.abort();
  };
  const moved = ({ clientX, clientY }: PointerEvent) => {
    if (Math.hypot(clientX - down.clientX, clientY - down.clientY) > TOLERANCE_PX) stop();
  };
  addEventListener("pointerup", stop, options);
  addEventListener("pointercancel", stop, options);
  addEventListener("pointermove", moved, options);
}
