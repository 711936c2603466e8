import type { Connection } from "../rpc/connection";
import type { Methods } from "../rpc/methods";

/** Calls the service only once subscribed, so that the page misses no event of its own call. */
export class Client {
  readonly #connection: Connection;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Resolves once events flow. If they cannot, the call that follows says why. */
  ready(): Promise<void> {
    return this.#connection.subscribed().catch(() => {});
  }

  async call<M extends keyof Methods>(method: M, ...params: Parameters<Methods[M]>) {
    await this.ready();
    return this.#connection.call(method, ...params);
  }
}
