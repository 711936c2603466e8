import { words as fleet } from "./fleet/strings";
import { words as managed } from "./managed/strings";

/** By a management source's name, as in App.managedBy: what to call it, and its page's id. */
export const sources: Record<string, { label: string; page: string } | undefined> = {
  twin: { label: managed.sources.twin, page: "managed" },
  iothub: { label: managed.sources.iothub, page: "managed" },
  declarations: { label: managed.sources.declarations, page: "managed" },
  fleet: { label: fleet.title, page: "fleet" },
};

export function sourceName(source: string): string {
  return sources[source]?.label ?? source;
}
