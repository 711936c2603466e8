/** What an app has written to its console. */
import { SearchX, SquareTerminal } from "lucide-preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { App, RuntimeLogLine } from "../../rpc";
import {
  Card,
  CopyButton,
  Empty,
  EmptyCard,
  Loaded,
  optionsOf,
  SearchBox,
  Select,
  useQuery,
} from "../kit";
import { words as all } from "./strings";

const words = all.log;
const READ_EVERY_MS = 1500;
/** A reader who is this close to the end is taken to be following it. */
const END_TOLERANCE_PX = 24;

const clock = new Intl.DateTimeFormat(undefined, { timeStyle: "medium" });

export function Log({ app }: { app: App }) {
  const everyMs = app.state === "running" ? READ_EVERY_MS : undefined;
  const log = useQuery("app.logs", { app: app.id }, { everyMs });
  const [query, setQuery] = useState("");
  const [filter, setFilter] = useState<keyof typeof words.filters>("all");
  const lines = (log.data ?? []).filter(
    ({ level, text }) =>
      (filter === "all" || level === "warning" || level === "error") &&
      text.toLowerCase().includes(query.trim().toLowerCase()),
  );
  const plain = lines.map(({ time, level, text }) => `${time} ${level} ${text}`).join("\n");
  return (
    <Loaded query={log}>
      {({ length }) =>
        length === 0 ? (
          <EmptyCard flush icon={SquareTerminal} title={words.none}>
            {words.noneHint}
          </EmptyCard>
        ) : (
          <>
            <div class="cluster toolbar">
              <SearchBox label={words.search} value={query} onInput={setQuery} />
              <Select
                unlabelled
                label={words.filter}
                value={filter}
                options={optionsOf(words.filters)}
                onChange={setFilter}
              />
              <CopyButton label={words.copy} value={plain} />
            </div>
            <Card flush>
              {lines.length > 0 ? (
                <Lines lines={lines} />
              ) : (
                <Empty icon={SearchX} title={words.noMatch} />
              )}
            </Card>
          </>
        )
      }
    </Loaded>
  );
}

function Lines({ lines }: { lines: RuntimeLogLine[] }) {
  const box = useRef<HTMLDivElement>(null);
  const following = useRef(true);
  useLayoutEffect(() => {
    if (following.current) box.current?.scrollTo(0, box.current.scrollHeight);
  });
  return (
    <div
      ref={box}
      class="log"
      role="log"
      aria-label={all.tabs.log}
      // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll it
      tabIndex={0}
      onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) => {
        following.current = scrollHeight - scrollTop - clientHeight < END_TOLERANCE_PX;
      }}
    >
      {lines.map(({ time, level, text, url }, index) => (
        <p key={index} data-level={level} title={url}>
          <time dateTime={time}>{clock.format(new Date(time))}</time>
          <span>{level}</span>
          <samp>{text}</samp>
        </p>
      ))}
    </div>
  );
}
