// @ts-check
// Says whether the page shows anything. When unsure it says yes: a working app
// that is taken for blank would be restarted or rolled back.
(() => {
  // A document with this many nodes has been built by something that works.
  const MAX_NODES = 5000;
  const SELF_DRAWN = new Set(
    "img svg video audio iframe frame embed object input button select textarea progress meter hr".split(
      " ",
    ),
  );
  const TRANSPARENT = "rgba(0, 0, 0, 0)";

  /** @param {DOMRect} box */
  const hasArea = (box) => box.width > 1 && box.height > 1;

  /** Whether what is transparent or hidden, and yet laid out, is passed over. */
  let strict = true;

  /** @param {Element} node */
  const isVisible = (node) =>
    node.checkVisibility({ opacityProperty: strict, visibilityProperty: strict });

  /** @param {Text} text */
  function showsText(text) {
    if (!text.data.trim()) return false;
    const range = new Range();
    range.selectNode(text);
    const parent = text.parentElement;
    return (
      hasArea(range.getBoundingClientRect()) &&
      (!parent || isVisible(parent) || getComputedStyle(parent).display === "contents")
    );
  }

  /** @param {Element} node */
  function hasGeneratedContent(node) {
    return ["::before", "::after"].some(
      (pseudo) => !["none", "normal", '""'].includes(getComputedStyle(node, pseudo).content),
    );
  }

  /** @param {Element} node */
  function draws(node) {
    if (!isVisible(node)) return false;
    const style = getComputedStyle(node);
    const box = node.getBoundingClientRect();
    const isPage = node === document.body || node === document.documentElement;
    if (!isPage && !hasArea(box)) return false;
    if (style.backgroundImage !== "none" || hasGeneratedContent(node)) {
      return true;
    }
    if (isPage) return false;
    // A custom element may hide its content in a closed shadow root.
    const opaque = node.localName.includes("-") && node.matches(":defined") && !node.shadowRoot;
    // One colour over the whole window is as blank as white.
    const [wide, tall] = [box.width >= innerWidth * 0.9, box.height >= innerHeight * 0.9];
    const filled = style.backgroundColor !== TRANSPARENT && !(wide && tall);
    // Lines down the sides of an empty column are the page's frame, and not its content.
    const outlined = style.borderWidth !== "0px" && !tall;
    return SELF_DRAWN.has(node.localName) || opaque || filled || outlined;
  }

  function scan() {
    const painted = performance.getEntriesByName("first-contentful-paint").length > 0;
    /** @type {Node[]} */
    const pending = [document];
    let canvas = false;
    for (let seen = 0; seen < MAX_NODES; seen++) {
      const node = pending.pop();
      if (!node) return { content: false, canvas };
      if (node instanceof HTMLCanvasElement) {
        canvas ||= isVisible(node) && hasArea(node.getBoundingClientRect());
        if (canvas && painted) break;
      } else if (node instanceof Text) {
        if (showsText(node)) break;
      } else if (node instanceof Element) {
        if (draws(node)) break;
        if (node.shadowRoot) pending.push(node.shadowRoot);
      }
      for (let child = node.lastChild; child; child = child.previousSibling) {
        if (child !== document.head) pending.push(child);
      }
    }
    return { content: true, canvas };
  }

  function anteroomProbe() {
    const [load] = /** @type {PerformanceNavigationTiming[]} */ (
      performance.getEntriesByType("navigation")
    );
    strict = true;
    const { content, canvas } = scan();
    strict = false;
    const dimmed = !content && scan().content;
    return {
      // The viewer of a PDF is out of a script's sight.
      content: content || document.contentType === "application/pdf",
      canvas,
      dimmed,
      width: innerWidth,
      height: innerHeight,
      hidden: document.hidden,
      loading: document.readyState !== "complete",
      status: load?.responseStatus ?? 0,
    };
  }

  Object.assign(globalThis, { anteroomProbe });
})();
