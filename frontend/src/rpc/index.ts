/** The typed JSON-RPC client of the service. */
export { Connection, type Watcher } from "./connection";
export { failure, faultOf } from "./errors";
export { imageURL } from "./image";
export { isRefused } from "./refusal";
export type * from "./wire";
