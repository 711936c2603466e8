// Evaluates to what answers to a touch or a key. It runs in the page's own world,
// with the console's getEventListeners.
(() => {
  const MAX_ELEMENTS = 10_000;
  const INPUT = /click|^(pointer|mouse)(down|up)|^touch|^key|^(input|change|submit|wheel|drop)$/;

  const handlersOf = (target) =>
    Object.entries(getEventListeners(target))
      .filter(([type]) => INPUT.test(type))
      .reduce((sum, [, listeners]) => sum + listeners.length, 0);

  // Scripts change an element's classes and styles as they go, and seldom the rest.
  function hash(element) {
    const markup = [...element.attributes]
      .filter(({ name }) => !/^(class|style|aria-)/.test(name))
      .map(({ name, value }) => `${name}=${value}`);
    let sum = 0x811c9dc5;
    for (const letter of `${element.localName} ${markup} ${element.textContent.trim().slice(0, 80)}`) {
      sum = Math.imul(sum ^ letter.codePointAt(0), 0x01000193);
    }
    return sum >>> 0;
  }

  const found = { handlers: handlersOf(window) + handlersOf(document), wired: [], bare: [] };
  const roots = [document];
  let count = 0;
  for (const root of roots) {
    for (const element of root.querySelectorAll("*")) {
      if (count++ > MAX_ELEMENTS) return found;
      if (element.shadowRoot) roots.push(element.shadowRoot);
      const handlers = handlersOf(element);
      found.handlers += handlers;
      if (handlers > 0) {
        found.wired.push(hash(element));
      } else if (element.matches("button:not(form *), [type=button], [role=button]")) {
        found.bare.push(hash(element));
      }
    }
  }
  return found;
})();
