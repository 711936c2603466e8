import { useEffect, useState } from "preact/hooks";
import type { RegistryEntry, RegistryKind } from "../../rpc";
import { call, type Query, useQuery } from "../kit";

/** The newest page is fetched again at each change, so it is the smaller one. */
const NEWEST = 100;
const OLDER = 1000;

export type HistoryEntry = Omit<RegistryEntry, "kind"> & {
  kind: RegistryKind | "data-discarded" | "undecided";
};

interface History {
  /** Newest first, with no gap. */
  entries: HistoryEntry[];
  complete: boolean;
}

const UNDECIDED = "cannot tell: ";

/** Where only its message tells two events of one kind apart, gives each a kind of its own. */
function withSpecificKind(entry: HistoryEntry): HistoryEntry {
  const { kind, message, ...rest } = entry;
  if (kind === "data-cleared" && message) return { ...rest, kind: "data-discarded" };
  if (kind !== "rehearsed") return entry;
  return message?.startsWith(UNDECIDED)
    ? { ...rest, kind: "undecided", message: message.slice(UNDECIDED.length) }
    : { ...rest, kind };
}

/** The history of one app or of all, kept up to date, and the way to read further back. */
export function useHistory(app?: string): Query<History> & { fetchOlder(): Promise<void> } {
  const newest = useQuery("history.list", { app, limit: NEWEST }, { topics: ["history"] });
  const [history, setHistory] = useState<History>();

  useEffect(() => {
    const page = newest.data?.map(withSpecificKind);
    if (!page) return;
    const oldest = page.at(-1)?.seq ?? 0;
    setHistory((known) =>
      known?.entries.some(({ seq }) => seq === oldest)
        ? { ...known, entries: [...page, ...known.entries.filter(({ seq }) => seq < oldest)] }
        : { entries: page, complete: page.length < NEWEST },
    );
  }, [newest.data]);

  async function fetchOlder() {
    const before = history?.entries.at(-1)?.seq;
    const page = (await call("history.list", { app, before, limit: OLDER })).map(withSpecificKind);
    setHistory((known) =>
      known && known.entries.at(-1)?.seq === before
        ? { entries: [...known.entries, ...page], complete: page.length < OLDER }
        : known,
    );
  }
  return { ...newest, data: history, fetchOlder };
}
