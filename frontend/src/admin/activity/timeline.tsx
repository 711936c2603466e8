import {
  ArchiveRestore,
  ArrowDownToLine,
  ArrowUp,
  BadgeCheck,
  Ban,
  CircleAlert,
  CircleCheck,
  Eraser,
  History,
  Info,
  KeyRound,
  type LucideIcon,
  Pin,
  PinOff,
  Plus,
  SearchX,
  ShieldCheck,
  SlidersHorizontal,
  Sparkles,
  Trash,
  TriangleAlert,
  Undo2,
  Wrench,
} from "lucide-preact";
import { Button, classes, formatBytes, sentence } from "../../ui";
import {
  appsById,
  Card,
  Empty,
  Failure,
  href,
  Loaded,
  type Tone,
  useAction,
  useIncrementalList,
} from "../kit";
import { hasCard, RehearsalLink } from "../rehearsal/parts";
import { type HistoryEntry, useHistory } from "./history";
import { headlines, words } from "./strings";
import "./activity.css";

const ICONS: Record<string, [LucideIcon, Tone] | undefined> = {
  installed: [Plus, "success"],
  uninstalled: [Trash, "neutral"],
  "update-found": [Sparkles, "accent"],
  downloaded: [ArrowDownToLine, "accent"],
  updated: [ArrowUp, "success"],
  "update-failed": [CircleAlert, "danger"],
  "trial-passed": [BadgeCheck, "success"],
  "rolled-back": [Undo2, "warning"],
  rehearsed: [CircleCheck, "success"],
  undecided: [TriangleAlert, "warning"],
  refused: [Ban, "danger"],
  "probation-passed": [BadgeCheck, "success"],
  repaired: [Wrench, "success"],
  pinned: [Pin, "neutral"],
  unpinned: [PinOff, "neutral"],
  "key-changed": [KeyRound, "warning"],
  configured: [SlidersHorizontal, "neutral"],
  "data-cleared": [Eraser, "neutral"],
  "data-restored": [ArchiveRestore, "warning"],
  "data-discarded": [Eraser, "neutral"],
  unhealthy: [CircleAlert, "danger"],
  "trust-changed": [ShieldCheck, "accent"],
};

const day = new Intl.DateTimeFormat(undefined, { dateStyle: "full" });
const clock = new Intl.DateTimeFormat(undefined, { timeStyle: "short" });

export function isFailure({ error, kind }: HistoryEntry): boolean {
  return Boolean(error) || ["unhealthy", "rolled-back", "refused"].includes(kind);
}

export function headline(entry: HistoryEntry): string {
  return headlines[entry.kind]?.(entry) ?? capital(entry.message ?? entry.kind);
}

/** A message may begin with an address, whose case is not ours to change. */
function capital(message: string): string {
  return /^\w+:\/\//.test(message) ? message : message.charAt(0).toUpperCase() + message.slice(1);
}

/** The history of one app, or of all, by day. With a filter, only the entries that pass it. */
export function Timeline({ app, filter }: { app?: string; filter?(entry: HistoryEntry): boolean }) {
  const history = useHistory(app);
  const { run, busy } = useAction();
  const all = history.data?.entries ?? [];
  const { shown, more } = useIncrementalList(filter ? all.filter(filter) : all);
  const days = Map.groupBy(shown, ({ time }) => day.format(new Date(time)));
  const today = day.format(new Date());
  return (
    <Loaded query={history}>
      {({ complete }) => (
        <Card>
          {[...days].map(([date, entries]) => (
            <div key={date} class="timeline">
              <h2>{date === today ? words.today : date}</h2>
              <ol>
                {entries.map((entry) => (
                  <Entry key={entry.seq} entry={entry} named={!app} />
                ))}
              </ol>
            </div>
          ))}
          {all.length === 0 && (
            <Empty icon={History} title={words.none}>
              {words.noneHint}
            </Empty>
          )}
          {all.length > 0 && shown.length === 0 && (
            <Empty icon={SearchX} title={words.noMatch}>
              {!complete && words.searched(all.length)}
            </Empty>
          )}
          {more ||
            (!complete && (
              <div class="more">
                <Button busy={busy} onClick={() => run(history.fetchOlder)}>
                  {filter ? words.searchOlder : words.older}
                </Button>
              </div>
            ))}
        </Card>
      )}
    </Loaded>
  );
}

function Entry({ entry, named }: { entry: HistoryEntry; named: boolean }) {
  const { kind, app, name, by, message, error, bytes, bytesSaved, time } = entry;
  const [Icon, tone] = ICONS[error ? "update-failed" : kind] ?? [Info, "neutral"];
  const facts = [
    by && words.by(by),
    bytes && words.fetched(formatBytes(bytes)),
    bytesSaved && words.saved(formatBytes(bytesSaved)),
  ];
  return (
    <li>
      <span class={classes("timeline-mark", tone)}>
        <Icon />
      </span>
      <div class="timeline-text">
        <p class="timeline-title">
          {named && app && <AppName id={app} name={name ?? app} />}
          {headline(entry)}
        </p>
        {message && headlines[kind] && <p>{sentence(message)}</p>}
        {error && <Failure fault={error} />}
        <p class="field-hint">
          {facts.filter(Boolean).join(" · ")}
          {(kind === "refused" || kind === "undecided") && <CardLink entry={entry} />}
        </p>
      </div>
      <time class="field-hint" dateTime={time}>
        {clock.format(new Date(time))}
      </time>
    </li>
  );
}

/** Only an app's last rehearsal has a card. */
function CardLink({ entry }: { entry: HistoryEntry }) {
  const app = appsById.value?.get(entry.app ?? "");
  if (!app || !hasCard(app) || app.rehearsal?.version !== (entry.version ?? "")) return null;
  return (
    <>
      {" · "}
      <RehearsalLink app={app} />
    </>
  );
}

function AppName({ id, name }: { id: string; name: string }) {
  return (
    <>
      {appsById.value?.has(id) ? <a href={href("apps", id, "history")}>{name}</a> : name}
      {" · "}
    </>
  );
}
