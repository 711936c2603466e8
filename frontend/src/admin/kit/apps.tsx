/** The installed apps, kept up to date by events. A record is replaced, never edited. */
import { computed, signal } from "@preact/signals";
import { type App, imageURL } from "../../rpc";
import { AppIcon } from "../../ui";
import { call, watch } from "./service";

/** A burst of events, such as a new order for a thousand apps, is drawn once. */
const BURST_MS = 32;

/** Undefined until the service has answered. */
export const appsById = signal<ReadonlyMap<string, App> | undefined>(undefined);

/** In the home screen's order. */
export const allApps = computed(() =>
  [...(appsById.value?.values() ?? [])].sort(
    (a, b) => a.position - b.position || a.installTime - b.installTime,
  ),
);

export function watchApps(): () => void {
  let latest = new Map<string, App>();
  let inBurst = false;
  const publish = () => {
    inBurst = false;
    appsById.value = new Map(latest);
  };
  return watch({
    snapshot(apps) {
      latest = new Map(apps.map((app) => [app.id, app]));
      publish();
    },
    event({ type, app }) {
      if (!app) return;
      if (type === "uninstall") latest.delete(app.id);
      else latest.set(app.id, app);
      if (!inBurst) setTimeout(publish, BURST_MS);
      inBurst = true;
    },
  });
}

export function Icon({ app }: { app: App }) {
  return <AppIcon app={app} load={() => call("app.icon", { app: app.id }).then(imageURL)} />;
}
