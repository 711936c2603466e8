import type { HistoryEntry } from "./history";

const version = ({ version }: HistoryEntry) => (version ? ` ${version}` : "");
const from = ({ from }: HistoryEntry) => (from ? ` from ${from}` : "");
const to = ({ version }: HistoryEntry) => (version ? ` to ${version}` : "");

/** What each kind of entry says. A kind that is not here is shown by its message. */
export const headlines: Record<string, ((entry: HistoryEntry) => string) | undefined> = {
  installed: (entry) => `Installed${version(entry)}`,
  uninstalled: (entry) => `Uninstalled${version(entry)}`,
  "update-found": (entry) => `Found update${version(entry)}`,
  downloaded: (entry) => `Downloaded${version(entry)}`,
  updated: (entry) => `Updated${from(entry)}${to(entry)}`,
  "update-failed": (entry) => `Could not update${to(entry)}`,
  "trial-passed": (entry) => `Version${version(entry)} started well`,
  "rolled-back": (entry) => `Rolled back${from(entry)}${to(entry)}`,
  rehearsed: (entry) => `Version${version(entry)} passed its rehearsal`,
  undecided: (entry) => `Rehearsed${version(entry)} with no verdict`,
  refused: (entry) => `Refused${version(entry)} after a rehearsal`,
  "probation-passed": (entry) => `Version${version(entry)} passed its probation`,
  repaired: () => "Repaired its package",
  pinned: (entry) => `Pinned${to(entry)}`,
  unpinned: () => "Unpinned",
  "key-changed": () => "Signing key changed",
  configured: () => "Settings changed",
  "data-cleared": () => "Data cleared",
  "data-restored": () => "Data restored",
  "data-discarded": () => "Discarded data that was set aside",
  unhealthy: () => "Stopped working",
};

export const words = {
  title: "Activity",
  lead: "What happened on this device, and who asked for it.",
  search: "Search the activity",
  filter: "Show",
  filters: { all: "Everything", problems: "Problems" },
  by: (who: string) => `by ${who}`,
  fetched: (bytes: string) => `${bytes} downloaded`,
  saved: (bytes: string) => `${bytes} saved by a patch`,
  today: "Today",
  older: "Show older entries",
  searchOlder: "Search older entries",
  none: "Nothing has happened yet",
  noneHint: "Installs, updates and changes of settings are recorded here.",
  noMatch: "No entry matches",
  searched: (n: number) => `The latest ${n.toLocaleString()} were searched.`,
};
