/** Work starts this far ahead of the scroll, so that it is done when the element arrives. */
const MARGIN = "100%";
/** This many eager elements go along with one that is near, so a long page is laid out seldom. */
const BATCH = 48;

/** In the order of asking, which in a list is that of the page. */
const waiting = new Map<Element, { callback(): void; eager: boolean }>();
let observer: IntersectionObserver | undefined;

function unobserve(element: Element): void {
  waiting.delete(element);
  observer?.unobserve(element);
}

function onChange(entries: IntersectionObserverEntry[]): void {
  const near = new Set(entries.filter((it) => it.isIntersecting).map((it) => it.target));
  let remaining = 0;
  for (const [element, { callback, eager }] of [...waiting]) {
    if (near.has(element)) remaining = BATCH;
    else if (!eager || remaining-- <= 0 || element.getClientRects().length === 0) continue;
    unobserve(element);
    callback();
  }
}

/**
 * Calls back once, when an element is on screen or nearly so; if eager, perhaps sooner.
 * Returns a function that cancels.
 */
export function whenNear(element: Element, callback: () => void, eager = false): () => void {
  observer ??= new IntersectionObserver(onChange, { rootMargin: MARGIN, scrollMargin: MARGIN });
  waiting.set(element, { callback, eager });
  observer.observe(element);
  return () => unobserve(element);
}
