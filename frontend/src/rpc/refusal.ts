import type { App } from "./wire";

/**
 * Whether an app is at its version because a rehearsal refused a newer one. The service
 * reports that with the same error and event as a rollback.
 */
export function isRefused({ rehearsal, version, updateState, lastError }: App): boolean {
  if (rehearsal?.verdict !== "failed" || rehearsal.against !== version) return false;
  // While another release is downloaded, the one that was refused cannot be forced.
  const anotherWaits = updateState === "downloaded" && lastError?.name === "RolledBackError";
  return Boolean(rehearsal.canForce) || anotherWaits;
}
