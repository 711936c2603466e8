/** The three ways in which a page reaches the service. */

export interface Receiver {
  message(text: string): void;
  /** Called at most once, and only after the transport has opened. */
  closed(): void;
}

/** Opens one connection, and yields the function that sends on it. */
export type Transport = (receiver: Receiver) => Promise<(text: string) => void>;

/** For a page in any browser. The token says who is calling. */
export function webSocketTransport(origin: string, token: string): Transport {
  const url = `${origin.replace(/^http/, "ws")}/jsonrpc?token=${encodeURIComponent(token)}`;
  return (receiver) =>
    new Promise((resolve, reject) => {
      const socket = new WebSocket(url);
      socket.onmessage = (event: MessageEvent<string>) => receiver.message(event.data);
      socket.onclose = reject;
      socket.onopen = () => {
        socket.onclose = () => receiver.closed();
        resolve((text) => socket.send(text));
      };
    });
}

/** For an app's window, where the browser tells the service the page's origin; else undefined. */
export function bindingTransport(): Transport | undefined {
  const send = (globalThis as { __anteroomSend?(text: string): void }).__anteroomSend;
  if (!send) return undefined;
  return async (receiver) => {
    Object.defineProperty(globalThis, "__anteroomReceive", {
      value: receiver.message,
      configurable: true,
    });
    // The service forgets a page that was left, even if the back button revives it.
    const revived = (event: PageTransitionEvent) => {
      if (!event.persisted) return;
      removeEventListener("pageshow", revived);
      receiver.closed();
    };
    addEventListener("pageshow", revived);
    return send;
  };
}

interface WailsGlobals {
  go?: { desktop: { Bridge: { Open(): Promise<void>; Send(text: string): Promise<void> } } };
  runtime?: { EventsOn(name: string, listener: (text: string) => void): () => void };
}

/** For the desktop window; undefined anywhere else. */
export function wailsTransport(): Transport | undefined {
  const { go, runtime } = globalThis as WailsGlobals;
  if (!go || !runtime) return undefined;
  let stopListening: (() => void) | undefined;
  return async (receiver) => {
    await go.desktop.Bridge.Open();
    stopListening?.();
    stopListening = runtime.EventsOn("anteroom:message", receiver.message);
    // Wails runs each call on its own, so exit() and then launch() would race unless they queue.
    let sent = Promise.resolve();
    return (text) => {
      sent = sent.then(() => go.desktop.Bridge.Send(text)).catch(reportError);
    };
  };
}
