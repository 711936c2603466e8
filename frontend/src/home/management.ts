/** The home screen's only way to the service: the same one that a replacement would use. */
let known: ApplicationManagement | null = null;

export function management(): ApplicationManagement {
  known ??= navigator.app.management;
  if (!known) throw new Error("the home screen must be trusted for manage");
  return known;
}

/** Calls now and after each such event. A failure waits for the event that reconnecting fires. */
export function loadNowAndOn(type: string, read: () => Promise<void>): void {
  const attempt = () => read().catch(() => {});
  management().addEventListener(type, attempt);
  attempt();
}
