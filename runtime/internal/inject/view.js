// @ts-check
// Lists what the top document offers: its texts, its controls and its large
// pictures. Each leaves the page only as a hash, which is enough to compare two
// lists and keeps a visitor's words out of what is stored.
(() => {
  if (window !== top) return;

  const MAX_NODES = 20_000;
  /** Past this many of a kind a page is plainly full. */
  const MAX_ITEMS = 400;
  /** How long the start of a page is followed. */
  const START_MS = 30_000;
  const MAX_SIGNALS = 1000;
  /** A smaller picture may be a spinner. */
  const LARGE = 0.04;
  const CONTROLS =
    "a[href],button,input,select,textarea,summary,[contenteditable],[onclick],[tabindex]:not([tabindex^='-'])," +
    "[role=button],[role=link],[role=tab],[role=menuitem],[role=checkbox],[role=switch],[role=slider]";
  const PICTURES = new Set(["canvas", "video", "svg", "iframe", "embed", "object"]);
  const UNSEEN = new Set(["head", "script", "style", "noscript", "template", "anteroom-overlay"]);
  const TRANSLUCENT = /^rgba|\//;

  /** The nodes that came with the document, as opposed to those that a script made. */
  const shell = new WeakSet();
  /** The texts that came with the document or were taken out of it. */
  const passing = new Set();
  let signals = 0;

  /**
   * Leaves digits out, so that a clock or a count is the same text throughout.
   * @param {string} text
   */
  function hash(text) {
    let sum = 0x811c9dc5;
    for (const letter of text.trim().slice(0, 200).replace(/\d+/g, "0").replace(/\s+/g, " ")) {
      sum = Math.imul(sum ^ (letter.codePointAt(0) ?? 0), 0x01000193);
    }
    return sum >>> 0;
  }

  /** @param {Node} root */
  function notePassing(root) {
    const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
    let node = root instanceof Text ? root : walker.nextNode();
    for (; node && passing.size < MAX_ITEMS; node = walker.nextNode()) {
      if (node.nodeValue?.trim()) passing.add(hash(node.nodeValue));
    }
  }

  /**
   * The browser reports the parser's work before it runs a script, and a script's
   * work before it clears currentScript.
   * @param {MutationRecord[]} records
   */
  function noteChanges(records, parsed = parsing && !document.currentScript) {
    let rebuilt = false;
    for (const { addedNodes, removedNodes } of records) {
      for (const node of addedNodes) {
        if (parsed) shell.add(node);
        if (parsed && node instanceof Text) notePassing(node);
        rebuilt ||= node instanceof Element;
      }
      for (const node of removedNodes) {
        notePassing(node);
        rebuilt ||= node instanceof Element;
      }
    }
    if (rebuilt && !parsed && signals++ < MAX_SIGNALS) signal("rebuilt");
  }

  /** @param {"rebuilt" | "input"} name */
  const signal = (name) => Reflect.get(globalThis, "__anteroomSignal")?.(name);

  let parsing = true;
  const observer = new MutationObserver((records) => noteChanges(records));
  observer.observe(document, { childList: true, subtree: true });
  setTimeout(() => observer.disconnect(), START_MS);
  document.addEventListener("readystatechange", () => {
    noteChanges(observer.takeRecords());
    parsing = false;
  });
  for (const type of ["pointerdown", "keydown"]) {
    addEventListener(type, (event) => event.isTrusted && signal("input"), true);
  }

  /** @param {Element} node */
  const share = (node) => {
    const box = node.getBoundingClientRect();
    return (box.width * box.height) / (innerWidth * innerHeight);
  };

  /**
   * The innermost element at a point for which the test holds.
   * @param {number} x
   * @param {number} y
   * @param {(node: Element, style: CSSStyleDeclaration) => boolean} test
   */
  function opaqueAt(x, y, test) {
    for (let node = document.elementFromPoint(x, y); node; node = node.parentElement) {
      const style = getComputedStyle(node);
      if (!TRANSLUCENT.test(style.backgroundColor) && test(node, style)) return node;
    }
    return undefined;
  }

  /** A splash screen hides whatever has been drawn beneath it. */
  const findCover = () =>
    opaqueAt(
      innerWidth / 2,
      innerHeight / 2,
      (node, style) => /fixed|absolute/.test(style.position) && share(node) > 0.95,
    );

  /**
   * @param {Element} node
   * @param {DOMRect} box
   * @param {Element | undefined} cover
   */
  function isSeen(node, box, cover) {
    if (box.width <= 1 || box.height <= 1) return false;
    const visible = node.checkVisibility({ opacityProperty: true, visibilityProperty: true });
    if (!visible && getComputedStyle(node).display !== "contents") return false;
    if (!cover || node.getRootNode() !== document || cover.contains(node)) return true;
    const front = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
    return front !== null && !cover.contains(front);
  }

  /** @param {Element} node */
  function isPicture(node) {
    if (node.childElementCount > 0 && node.localName === "svg") return share(node) >= LARGE;
    if (node instanceof HTMLImageElement) return node.naturalWidth > 0 && share(node) >= LARGE;
    // A custom element may hide its content in a closed shadow root.
    const opaque =
      node.localName.includes("-") &&
      node.matches(":defined") &&
      !node.shadowRoot &&
      !node.firstChild;
    return (
      share(node) >= LARGE &&
      (opaque ||
        PICTURES.has(node.localName) ||
        /url\(/.test(getComputedStyle(node).backgroundImage))
    );
  }

  /**
   * Every text and element that could be seen, in shadow trees and frames too.
   * @returns {Generator<Node>}
   */
  function* nodes() {
    /** @type {Node[]} */
    const pending = [document];
    for (let count = 0; count < MAX_NODES; count++) {
      const node = pending.pop();
      if (!node) return;
      const element = /** @type {Partial<HTMLIFrameElement>} */ (node);
      if (UNSEEN.has(element.localName ?? "")) continue;
      yield node;
      for (const inner of [element.shadowRoot, element.contentDocument]) {
        if (inner) pending.push(inner);
      }
      for (let child = node.lastChild; child; child = child.previousSibling) pending.push(child);
    }
  }

  function anteroomView() {
    /** @type {Record<"texts" | "controls" | "pictures", number[]>} */
    const items = { texts: [], controls: [], pictures: [] };
    const cover = findCover();
    const range = new Range();
    /** @type {number[][]} */
    const canvases = [];
    let [built, started] = [0, false];

    /**
     * @param {keyof typeof items} kind
     * @param {Node} node
     * @param {string} label
     * @param {() => boolean} seen
     */
    function offer(kind, node, label, seen) {
      started ||= !shell.has(node);
      if (items[kind].length >= MAX_ITEMS || !seen()) return;
      items[kind].push(hash(label));
      if (!shell.has(node)) built++;
      if (node instanceof HTMLCanvasElement) {
        const { left, top, right, bottom } = node.getBoundingClientRect();
        const [width, height] = [innerWidth, innerHeight];
        canvases.push([left / width, top / height, right / width, bottom / height]);
      }
    }

    for (const node of nodes()) {
      if (node.nodeType === Node.TEXT_NODE && node.nodeValue?.trim()) {
        const parent = node.parentElement ?? /** @type {ShadowRoot} */ (node.parentNode).host;
        offer("texts", node, node.nodeValue, () => {
          range.selectNode(node);
          return isSeen(parent, range.getBoundingClientRect(), cover);
        });
      } else if (node.nodeType === Node.ELEMENT_NODE) {
        const element = /** @type {Element} */ (node);
        const seen = () => isSeen(element, element.getBoundingClientRect(), cover);
        if (isPicture(element)) {
          offer("pictures", node, `<${element.localName}>`, seen);
        } else if (element.matches(CONTROLS)) {
          const name = element.getAttribute("aria-label") ?? element.textContent;
          offer("controls", node, `<${element.localName}> ${name}`, seen);
        }
      }
    }
    const ground = opaqueAt(1, innerHeight / 2, () => true) ?? document.body;
    const background = ground ? getComputedStyle(ground).backgroundColor : "";
    return {
      ...items,
      passing: [...passing],
      built,
      started,
      canvases,
      covered: cover !== undefined,
      scripts: document.scripts.length > 0,
      background: TRANSLUCENT.test(background) ? "" : background,
    };
  }

  Object.assign(globalThis, { anteroomView });
})();
