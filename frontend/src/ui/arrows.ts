/** Moves the focus with the arrow keys, by where things are on screen, as a remote needs. */

const TARGETS =
  ":is(a[href], button, input, select, textarea, summary):not(:disabled, [data-arrows=skip])";

/** The next row wins over a farther one that is better lined up, so that no row is skipped. */
const DISTANCE_COST = 20;

const DIRECTIONS: Record<string, { horizontal: boolean; sign: number } | undefined> = {
  ArrowLeft: { horizontal: true, sign: -1 },
  ArrowRight: { horizontal: true, sign: 1 },
  ArrowUp: { horizontal: false, sign: -1 },
  ArrowDown: { horizontal: false, sign: 1 },
};

export function moveFocusByArrow(event: KeyboardEvent): void {
  const direction = DIRECTIONS[event.key];
  const modified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
  const from = document.activeElement;
  if (!direction || modified || event.defaultPrevented || !from) return;
  if (keepsArrow(from, direction.horizontal, direction.sign)) return;

  const layer = [...document.querySelectorAll("dialog[open]")].at(-1) ?? document.body;
  // What has scrolled out of the same list comes before whatever lies over it.
  const list = from.closest("[data-arrows=group]");
  const next =
    from === layer
      ? (layer.querySelector<HTMLElement>("[data-arrows=start]") ?? targetsIn(layer)[0])
      : ((list && nearest(from, targetsIn(list), direction)) ??
        nearest(from, targetsIn(layer), direction));
  if (!next) return;
  event.preventDefault();
  next.focus({ preventScroll: true });
  next.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function targetsIn(scope: Element): HTMLElement[] {
  return [...scope.querySelectorAll<HTMLElement>(TARGETS)];
}

/** Whether the element has its own use for this arrow. */
function keepsArrow(element: Element, horizontal: boolean, sign: number): boolean {
  if (element instanceof HTMLSelectElement) return !horizontal;
  if (element instanceof HTMLInputElement && element.selectionStart === null) {
    return ["radio", "range", "number", "time", "date", "url", "email"].includes(element.type);
  }
  if (element instanceof HTMLInputElement || element instanceof HTMLTextAreaElement) {
    if (!horizontal && element instanceof HTMLInputElement) return false;
    const edge = sign < 0 ? 0 : element.value.length;
    return element.selectionStart !== edge || element.selectionEnd !== edge;
  }
  // A region that takes the focus does so in order to be scrolled.
  return element !== document.body && !element.matches(`${TARGETS}, dialog, [tabindex="-1"]`);
}

function nearest(
  from: Element,
  targets: HTMLElement[],
  { horizontal, sign }: { horizontal: boolean; sign: number },
): HTMLElement | undefined {
  const spans = (box: DOMRect) => {
    const x = { start: box.left, end: box.right };
    const y = { start: box.top, end: box.bottom };
    return horizontal ? { along: x, across: y } : { along: y, across: x };
  };
  const origin = spans(from.getBoundingClientRect());
  let best: HTMLElement | undefined;
  let bestCost = Number.POSITIVE_INFINITY;
  for (const target of targets) {
    const box = target.getBoundingClientRect();
    const { along, across } = spans(box);
    const ahead = sign > 0 ? along.start - origin.along.end : origin.along.start - along.end;
    const aside = Math.max(across.start - origin.across.end, origin.across.start - across.end, 0);
    // Left and right stay on their line; a pixel of overlap comes from rounding.
    if (box.width === 0 || ahead < -1 || (horizontal && aside > 0)) continue;
    const offCentre = Math.abs(across.start + across.end - origin.across.start - origin.across.end);
    const cost = ahead * DISTANCE_COST + aside + offCentre / 100;
    if (cost < bestCost) [best, bestCost] = [target, cost];
  }
  return best;
}
