/** Work starts this far ahead of the scroll, so that it is done when the element arrives. */
const AHEAD = "100%";
/** This many eager elements go along with one that is near, so a long page is laid out seldom. */
const BATCH = 48;

/** In the order of asking, which in a list is that of the page. */
const waiting = new Map<Element, { callback(): void; eager: boolean }>();
let observer: IntersectionObserver | undefined;

function forget(element: Element): void {
  waiting.delete(element);
  observer?.unobserve(element);
}

function arrive(entries: IntersectionObserverEntry[]): void {
  const near = new Set(entries.filter((it) => it.isIntersecting).map((it) => it.target));
  let room = 0;
  for (const [element, { callback, eager }] of [...waiting]) {
    if (near.has(element)) room = BATCH;
    else if (!eager || room-- <= 0 || element.getClientRects().length === 0) continue;
    forget(element);
    callback();
  }
}

/**
 * Calls back once, when an element is on screen or nearly so; if eager, perhaps sooner.
 * Returns a function that cancels.
 */
export function whenNear(element: Element, callback: () => void, eager = false): () => void {
  observer ??= new IntersectionObserver(arrive, { rootMargin: AHEAD, scrollMargin: AHEAD });
  waiting.set(element, { callback, eager });
  observer.observe(element);
  return () => forget(element);
}
