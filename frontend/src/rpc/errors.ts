import type { Fault, FaultCertificate } from "./wire";

/** Errors are DOMExceptions that carry the service's stable name, as the contract wants. */
export function failure(
  name: string,
  message: string,
  certificate?: FaultCertificate,
): DOMException {
  return Object.assign(new DOMException(message, name), certificate && { certificate });
}

/** The name and message of anything that was thrown. */
export function faultOf(thrown: unknown): Fault {
  if (!(thrown instanceof Error)) return { name: "InternalError", message: String(thrown) };
  const { name, message, certificate }: Fault = thrown;
  return { name, message, ...(certificate && { certificate }) };
}

export function unreachable(): DOMException {
  return failure("ServiceNotRunningError", "cannot reach Anteroom; check that it is running");
}
