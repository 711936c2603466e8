import { History } from "lucide-preact";
import { useState } from "preact/hooks";
import { type AdminPage, optionsOf, Page, SearchBox, Select } from "../kit";
import type { HistoryEntry } from "./history";
import { words } from "./strings";
import { headline, isFailure, Timeline } from "./timeline";

export const activityPage: AdminPage = {
  id: "activity",
  label: words.title,
  icon: History,
  View: Activity,
};

function Activity() {
  const [query, setQuery] = useState("");
  const [filter, setFilter] = useState<keyof typeof words.filters>("all");
  const terms = query.toLowerCase().split(/\s+/).filter(Boolean);

  function matches(entry: HistoryEntry): boolean {
    const { name, by, message, error } = entry;
    const text = [name, headline(entry), by, message, error?.name, error?.message]
      .join(" ")
      .toLowerCase();
    return (filter === "all" || isFailure(entry)) && terms.every((term) => text.includes(term));
  }

  return (
    <Page title={words.title} lead={words.lead}>
      <div class="cluster toolbar">
        <SearchBox label={words.search} value={query} onInput={setQuery} />
        <Select
          unlabelled
          label={words.filter}
          value={filter}
          options={optionsOf(words.filters)}
          onChange={setFilter}
        />
      </div>
      <Timeline filter={terms.length > 0 || filter !== "all" ? matches : undefined} />
    </Page>
  );
}
