/** Counts only the time in which the show can be seen. */

const TICK_MS = 250;

/** Calls back after so many seconds on screen, and returns a function that cancels that. */
export function after(seconds: number, act: () => void): () => void {
  let left = seconds * 1000;
  const timer = setInterval(() => {
    if (!document.hidden) left -= TICK_MS;
    if (left > 0) return;
    clearInterval(timer);
    act();
  }, TICK_MS);
  return () => clearInterval(timer);
}
