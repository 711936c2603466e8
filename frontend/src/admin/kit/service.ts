/** The console's connection to the service. */
import type { Connection, Methods, Watcher } from "../../rpc";

let current: Connection | undefined;

export function connect(connection: Connection): void {
  current = connection;
}

function connection(): Connection {
  if (!current) throw new Error("the console is not mounted");
  return current;
}

export function call<M extends keyof Methods>(method: M, ...params: Parameters<Methods[M]>) {
  return connection().call(method, ...params);
}

/** Follows the service's events, until the returned function is called. */
export function watch(watcher: Watcher): () => void {
  return connection().watch(watcher);
}
