import type { Connection } from "../rpc";

export function Console(_: { connection: Connection }) {
  return <a href="#/">Home</a>;
}
