/** What Web IDL asks of an interface's JavaScript binding. */

type Interface = { prototype: object };

/** Adds an on<type> attribute for each type of event. */
export function defineHandlers({ prototype }: Interface, ...types: string[]): void {
  for (const type of types) {
    const handlers = new WeakMap<EventTarget, EventListener>();
    // One listener stands for the attribute, so that a new handler keeps the old one's turn.
    function listener(this: EventTarget, event: Event) {
      handlers.get(this)?.call(this, event);
    }
    Object.defineProperty(prototype, `on${type}`, {
      configurable: true,
      get(this: EventTarget) {
        return handlers.get(this) ?? null;
      },
      set(this: EventTarget, handler: unknown) {
        if (typeof handler === "function") {
          handlers.set(this, handler as EventListener);
          this.addEventListener(type, listener);
        } else {
          handlers.delete(this);
          this.removeEventListener(type, listener);
        }
      },
    });
  }
}

/** Makes classes global under the given names, with enumerable members, as built-in ones are. */
export function exposeInterfaces(interfaces: Record<string, Interface>): void {
  for (const [name, value] of Object.entries(interfaces)) {
    for (const member of Object.getOwnPropertyNames(value.prototype)) {
      if (member === "constructor") continue;
      Object.defineProperty(value.prototype, member, { enumerable: true });
    }
    Object.defineProperty(value, "name", { value: name });
    Object.defineProperty(value.prototype, Symbol.toStringTag, { value: name, configurable: true });
    // A page that included the library late may have its own use for the name.
    if (!(name in globalThis)) {
      Object.defineProperty(globalThis, name, { value, writable: true, configurable: true });
    }
  }
}

/** Converts a required DOMString argument. */
export function requiredString(method: string, args: unknown[]): string {
  if (args.length === 0) throw new TypeError(`${method}() needs an argument`);
  return `${args[0]}`;
}
