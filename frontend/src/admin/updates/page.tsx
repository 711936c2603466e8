import { ArrowDownToLine, CircleCheck, RefreshCw } from "lucide-preact";
import type { ComponentChildren } from "preact";
import type { App } from "../../rpc";
import { Button, formatBytes } from "../../ui";
import {
  ActionButton,
  type AdminPage,
  allApps,
  appsById,
  Card,
  EmptyCard,
  href,
  Icon,
  Page,
  Time,
  useIncrementalList,
  useQuery,
} from "../kit";
import { errorIsRefusal, UpdateError } from "../rehearsal/parts";
import { checkAll, checking, outdated, update } from "./actions";
import { Download, Notes, stageOf, summary, UpdateAllButton, UpdateButton } from "./parts";
import { words } from "./strings";

/** Recent updates are looked for in this much history, and this many are shown. */
const RECENT = { searched: 300, shown: 10 };

export const updatesPage: AdminPage = {
  id: "updates",
  label: words.title,
  icon: ArrowDownToLine,
  View: Updates,
  waiting: () => outdated.value.length,
};

function Updates() {
  const apps = allApps.value;
  const failed = apps.filter((app) => app.lastError && !app.updateState);
  const lastCheck = Math.max(0, ...apps.map((app) => Date.parse(app.lastCheck ?? "") || 0));
  const lead = lastCheck ? (
    <>
      {words.checked} <Time value={lastCheck} />
    </>
  ) : (
    words.neverChecked
  );
  const actions = apps.length > 0 && (
    <>
      <CheckButton />
      {outdated.value.length > 0 && <UpdateAllButton primary />}
    </>
  );
  return (
    <Page title={words.title} lead={lead} actions={actions}>
      {apps.length > 0 && <Totals />}
      <List title={words.pending} apps={outdated.value} Row={Pending} />
      <List title={words.problems} apps={failed} Row={Failed} />
      {outdated.value.length + failed.length === 0 && (
        <EmptyCard
          flush
          icon={CircleCheck}
          title={lastCheck ? words.allCurrent : words.nothingWaiting}
        >
          {words.allCurrentHint}
        </EmptyCard>
      )}
      <Recent />
    </Page>
  );
}

function CheckButton() {
  const progress = checking.value;
  return (
    <Button icon={RefreshCw} busy={Boolean(progress)} onClick={checkAll}>
      {progress ? words.checking(progress.done, progress.total) : words.check}
    </Button>
  );
}

function Totals() {
  const left = ({ update, downloadSize }: App) =>
    update?.progress
      ? Math.max(update.progress.total - update.progress.received, 0)
      : downloadSize * 1024;
  const sum = (of: (app: App) => number) => allApps.value.reduce((all, app) => all + of(app), 0);
  const totals = [
    [words.stats.waiting, outdated.value.length.toLocaleString()],
    [words.stats.toFetch, formatBytes(sum(left))],
    [words.stats.saved, formatBytes(sum((app) => app.bytesSaved))],
  ];
  return (
    <dl class="card totals">
      {totals.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

function List(props: { title: string; apps: App[]; Row(props: { app: App }): ComponentChildren }) {
  const { shown, more } = useIncrementalList(props.apps);
  if (shown.length === 0) return null;
  return (
    <Card title={props.title} flush>
      {shown.map((app) => (
        <props.Row key={app.id} app={app} />
      ))}
      {more}
    </Card>
  );
}

interface ReleaseProps {
  app: App;
  facts: ComponentChildren;
  action?: ComponentChildren;
  children?: ComponentChildren;
}

function Release({ app, facts, action, children }: ReleaseProps) {
  return (
    <article class="release">
      <Icon app={app} />
      <a class="release-name" href={href("apps", app.id)}>
        <h3>{app.name}</h3>
        <p class="field-hint">{facts}</p>
      </a>
      {action}
      <div class="release-body">{children}</div>
    </article>
  );
}

function Pending({ app }: { app: App }) {
  const facts = [summary(app), stageOf(app) === "downloaded" && words.states.downloaded];
  return (
    <Release
      app={app}
      facts={facts.filter(Boolean).join(" · ")}
      action={<UpdateButton app={app} />}
    >
      <Download app={app} />
      {app.updateState !== "downloading" && <UpdateError app={app} />}
      <Notes text={app.update?.notes} />
    </Release>
  );
}

function Failed({ app }: { app: App }) {
  // A release that was refused is not tried again.
  const retry = !errorIsRefusal(app) && (
    <ActionButton small label={words.retryNamed(app.name)} work={() => update(app)}>
      {words.retry}
    </ActionButton>
  );
  return (
    <Release app={app} facts={app.version} action={retry}>
      <UpdateError app={app} />
    </Release>
  );
}

function Recent() {
  const { data = [] } = useQuery(
    "history.list",
    { limit: RECENT.searched },
    { topics: ["history"] },
  );
  const seen = new Set<App>();
  const recent = data.flatMap((entry) => {
    const app = appsById.value?.get(entry.app ?? "");
    const isCurrent = entry.kind === "updated" && app?.version === (entry.version ?? "");
    if (!app || !isCurrent || seen.has(app)) return [];
    seen.add(app);
    return { app, entry };
  });
  if (recent.length === 0) return null;
  return (
    <Card title={words.recent} flush>
      {recent.slice(0, RECENT.shown).map(({ app, entry }) => {
        const change = words.change(entry.from, entry.version);
        const facts = (
          <>
            {change && `${change} · `}
            <Time value={entry.time} />
          </>
        );
        return (
          <Release key={app.id} app={app} facts={facts}>
            <Notes text={app.releaseNotes} />
          </Release>
        );
      })}
    </Card>
  );
}
