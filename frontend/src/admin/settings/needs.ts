/** Which settings can apply just now, by the needs that each declares in Go. */
import { useRef } from "preact/hooks";
import { lock } from "../../home/lock";
import type { App, SchemaField, SchemaNeed } from "../../rpc";
import { allApps } from "../kit";

interface Situation {
  /** Reads a setting of the device by its dotted key. */
  device(key: string): unknown;
  app?: App;
}

const MET: Record<SchemaNeed, (now: Situation) => unknown> = {
  kiosk: ({ device }) => lock.value?.kiosk || device("kiosk.enabled"),
  "idle-reset": (now) => MET.kiosk(now) && !isZero(now.device("kiosk.idle_reset")),
  thunder: () => allApps.value.some(({ settings }) => settings.thunder),
  hosted: ({ app }) => !app?.packaged,
  network: ({ app }) => !app?.settings.noNetwork,
  updates: ({ app }) => app?.updatable,
  channels: ({ app }) => app?.hasChannels,
};

function isZero(value: unknown): boolean {
  return !value || ["", "0s"].includes(String(value));
}

/**
 * Leaves out the fields that would do nothing. One that is not at its default stays, so that
 * it can be undone, and does not vanish under the finger that undoes it.
 */
export function useApplicable(
  fields: SchemaField[],
  read: (key: string) => unknown,
  now: Situation,
): SchemaField[] {
  const changed = useRef(new Set<string>()).current;
  for (const { key, default: standard } of fields) {
    if (standard ? String(read(key)) !== standard : !isZero(read(key))) changed.add(key);
  }
  return fields.filter(
    ({ key, needs = [] }) => changed.has(key) || needs.every((need) => MET[need](now)),
  );
}
