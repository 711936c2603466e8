import type { Connection } from "../rpc/connection";

export type Client = ReturnType<typeof createClient>;

/** Calls the service only once subscribed, so that the page misses no event of its own call. */
export function createClient(connection: Connection) {
  /** Resolves once events flow. If they cannot, the call that follows says why. */
  const ready = () => connection.subscribed().catch(() => {});
  const call: Connection["call"] = async (method, ...params) => {
    await ready();
    return connection.call(method, ...params);
  };
  return { ready, call };
}
