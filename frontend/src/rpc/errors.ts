import type { Fault } from "./wire";

/** Errors are DOMExceptions that carry the service's stable name, as the contract wants. */
export function failure(name: string, message: string): DOMException {
  return new DOMException(message, name);
}

/** The name and message of anything that was thrown. */
export function faultOf(thrown: unknown): Fault {
  return thrown instanceof Error
    ? { name: thrown.name, message: thrown.message }
    : { name: "InternalError", message: String(thrown) };
}

export function unreachable(): DOMException {
  return failure("ServiceNotRunningError", "cannot reach Anteroom; check that it is running");
}
