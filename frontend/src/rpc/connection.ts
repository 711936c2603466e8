import { failure, faultOf, unreachable } from "./errors";
import type { Transport } from "./transports";
import type { App, Fault, Methods, ServiceEvent } from "./wire";

/** The pause before reconnecting doubles from the first value to the second. */
const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 4000;
/** The service does not read a larger message, and so cannot say which request it refuses. */
const MAX_MESSAGE_BYTES = 4 << 20;

/** Follows the service: a snapshot, then its events in order, and a new snapshot after any gap. */
export interface Watcher {
  snapshot?(apps: App[]): void;
  event?(event: ServiceEvent): void;
  /** The service is out of reach. A snapshot follows when it is back. */
  lost?(): void;
}

interface Message {
  id?: number;
  result?: unknown;
  error?: { message: string; data?: Partial<Fault> };
  method?: string;
  params?: ServiceEvent;
}

interface Pending {
  resolve(result: unknown): void;
  reject(error: DOMException): void;
}

/** JSON-RPC to the service. It connects on first use, and reconnects while anyone watches. */
export class Connection {
  readonly #transport: Transport;
  readonly #pending = new Map<number, Pending>();
  readonly #watchers = new Set<Watcher>();
  #link?: Promise<(text: string) => void>;
  #nextID = 1;
  #retryDelay = FIRST_RETRY_MS;
  #retryTimer?: ReturnType<typeof setTimeout>;
  #subscription?: Promise<void>;
  /** Events that overtook the snapshot that they follow. */
  #early: ServiceEvent[] = [];
  /** The apps as of the last event, while subscribed, so that a late watcher costs no call. */
  #apps?: Map<string, App>;

  constructor(transport: Transport) {
    this.#transport = transport;
  }

  /** Calls a method. A failure is a DOMException with the service's name for the error. */
  async call<M extends keyof Methods>(
    method: M,
    ...[params]: Parameters<Methods[M]>
  ): Promise<ReturnType<Methods[M]>> {
    const id = this.#nextID++;
    const text = JSON.stringify({ jsonrpc: "2.0", id, method, params });
    if (new TextEncoder().encode(text).length > MAX_MESSAGE_BYTES) {
      throw failure("LimitExceededError", `the request is larger than ${MAX_MESSAGE_BYTES} bytes`);
    }
    const send = await this.#open();
    const reply = new Promise((resolve, reject) => this.#pending.set(id, { resolve, reject }));
    send(text);
    return (await reply) as ReturnType<Methods[M]>;
  }

  /** Adds a watcher, and returns the function that removes it. */
  watch(watcher: Watcher): () => void {
    this.#watchers.add(watcher);
    if (this.#apps) watcher.snapshot?.([...this.#apps.values()]);
    else this.#catchUp();
    return () => this.#watchers.delete(watcher);
  }

  /** Resolves once watchers have their snapshot, so that no event of a later call is missed. */
  subscribed(): Promise<void> {
    this.#subscription ??= this.#subscribe();
    return this.#subscription;
  }

  #open(): Promise<(text: string) => void> {
    this.#link ??= this.#transport({
      message: (text) => this.#receive(JSON.parse(text)),
      closed: () => this.#drop(),
    }).catch(() => {
      this.#drop();
      throw unreachable();
    });
    return this.#link;
  }

  async #subscribe(): Promise<void> {
    try {
      const { seq, apps } = await this.call("app.subscribe");
      this.#retryDelay = FIRST_RETRY_MS;
      this.#apps = new Map(apps.map((app) => [app.id, app]));
      this.#notify((watcher) => watcher.snapshot?.(apps));
      for (const event of this.#early.splice(0)) if (event.seq > seq) this.#announce(event);
    } catch (error) {
      this.#unsubscribe();
      if (faultOf(error).name !== "NotAllowedError") this.#retry();
      throw error;
    }
  }

  #unsubscribe(): void {
    this.#subscription = undefined;
    this.#apps = undefined;
    this.#early = [];
  }

  #catchUp(): void {
    // A failed attempt schedules the next one itself.
    if (this.#watchers.size > 0) this.subscribed().catch(() => {});
  }

  #retry(): void {
    if (this.#retryTimer !== undefined || this.#watchers.size === 0) return;
    this.#retryTimer = setTimeout(() => {
      this.#retryTimer = undefined;
      this.#catchUp();
    }, this.#retryDelay);
    this.#retryDelay = Math.min(this.#retryDelay * 2, LAST_RETRY_MS);
    this.#notify((watcher) => watcher.lost?.());
  }

  #drop(): void {
    this.#link = undefined;
    this.#unsubscribe();
    for (const { reject } of this.#pending.values()) reject(unreachable());
    this.#pending.clear();
    this.#retry();
  }

  #receive({ id, result, error, method, params }: Message): void {
    if (method === "app.event" && params) {
      this.#announce(params);
    } else if (method === "app.lagged") {
      this.#unsubscribe();
      this.#catchUp();
    } else if (id !== undefined) {
      const pending = this.#pending.get(id);
      this.#pending.delete(id);
      const { name = "InternalError", certificate } = error?.data ?? {};
      if (error) pending?.reject(failure(name, error.message, certificate));
      else pending?.resolve(result);
    }
  }

  #announce(event: ServiceEvent): void {
    if (!this.#apps) {
      this.#early.push(event);
      return;
    }
    if (event.app && event.type === "uninstall") this.#apps.delete(event.app.id);
    else if (event.app) this.#apps.set(event.app.id, event.app);
    this.#notify((watcher) => watcher.event?.(event));
  }

  #notify(callback: (watcher: Watcher) => void): void {
    for (const watcher of [...this.#watchers]) {
      try {
        callback(watcher);
      } catch (error) {
        reportError(error); // one watcher's mistake must not starve the others
      }
    }
  }
}
