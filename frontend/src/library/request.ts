import { failure, faultOf } from "../rpc/errors";
import { defineHandlers } from "./idl";

/** Reports how a promise settles, both by event and to those who await it. */
export class DOMRequest<T> extends EventTarget implements globalThis.DOMRequest<T> {
  declare onsuccess: ApplicationHandler;
  declare onerror: ApplicationHandler;

  readonly #settled: Promise<T>;
  #done = false;
  #result?: T;
  #error: DOMException | null = null;

  constructor(work: Promise<T>) {
    super();
    this.#settled = work.then(
      (result) => {
        this.#done = true;
        this.#result = result;
        this.dispatchEvent(new Event("success"));
        return result;
      },
      (thrown) => {
        const { name, message, certificate } = faultOf(thrown);
        this.#done = true;
        this.#error = failure(name, message, certificate);
        this.dispatchEvent(new Event("error", { bubbles: true, cancelable: true }));
        throw this.#error;
      },
    );
    // A caller who listens for the event has not left a rejection unhandled.
    this.#settled.catch(() => {});
  }

  get readyState() {
    return this.#done ? "done" : "pending";
  }

  get result() {
    return this.#result;
  }

  get error() {
    return this.#error;
  }

  // biome-ignore lint/suspicious/noThenProperty: requests are meant to be awaited
  then<A = T, B = never>(
    fulfilled?: ((result: T) => A | PromiseLike<A>) | null,
    rejected?: ((error: unknown) => B | PromiseLike<B>) | null,
  ) {
    return this.#settled.then(fulfilled, rejected);
  }

  catch<B = never>(rejected?: ((error: unknown) => B | PromiseLike<B>) | null) {
    return this.#settled.catch(rejected);
  }

  finally(settled?: (() => void) | null) {
    return this.#settled.finally(settled);
  }
}

defineHandlers(DOMRequest, "success", "error");

/** A request whose result is null, as the contract has it for most operations. */
export function nullRequest(work: Promise<unknown>): DOMRequest<null> {
  return new DOMRequest(work.then(() => null));
}

/** Fails in a later task, as an answer from the service would. */
export function refuse(name: string, message: string): Promise<never> {
  return new Promise((_, reject) => setTimeout(reject, 0, failure(name, message)));
}
