import { computed, signal } from "@preact/signals";
import { LayoutGrid, Plus, SearchX } from "lucide-preact";
import type { App } from "../../rpc";
import { Button, formatBytes } from "../../ui";
import { AppPage } from "../app/page";
import { Installer, startInstall } from "../install/installer";
import {
  type AdminPage,
  allApps,
  appsById,
  Card,
  type Column,
  Empty,
  EmptyCard,
  href,
  Icon,
  optionsOf,
  Page,
  SearchBox,
  Select,
  Table,
} from "../kit";
import { isUndecided } from "../rehearsal/parts";
import { outdated } from "../updates/actions";
import { Download, UpdateAllButton, UpdateButton } from "../updates/parts";
import { State, StatusBadges, UpdateStatus } from "./status";
import { words } from "./strings";
import "./apps.css";

export const appsPage: AdminPage = {
  id: "apps",
  label: words.title,
  icon: LayoutGrid,
  View: ({ path: [id, tab] }) => {
    if (!appsById.value) return null;
    return id ? <AppPage key={id} id={id} tab={tab} /> : <Apps />;
  },
};

const FILTERS = {
  all: () => true,
  open: (app: App) => app.state !== "terminated",
  outdated: (app: App) => app.updateState !== "",
  failing: (app: App) => app.health === "unhealthy" || Boolean(app.lastError),
};

const collator = new Intl.Collator(undefined, { numeric: true });
const ORDERS = {
  home: () => 0,
  name: (a: App, b: App) => collator.compare(a.name, b.name),
  size: (a: App, b: App) => b.size - a.size,
  newest: (a: App, b: App) => b.installTime - a.installTime,
};

// They outlast the list, so that coming back from an app finds it as it was.
const query = signal("");
const filter = signal<keyof typeof FILTERS>("all");
const order = signal<keyof typeof ORDERS>("home");

const fold = (text: string) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

const matches = computed(() => {
  const terms = fold(query.value).split(/\s+/).filter(Boolean);
  const named = (app: App) => {
    const text = fold(`${app.name} ${app.id} ${app.packageId} ${app.version} ${app.origin}`);
    return terms.every((term) => text.includes(term));
  };
  const filtered = allApps.value.filter(FILTERS[filter.value]);
  return (terms.length > 0 ? filtered.filter(named) : filtered).sort(ORDERS[order.value]);
});

const COLUMNS: Column<App>[] = [
  { title: words.columns.app, cell: (app) => <Name app={app} /> },
  {
    title: words.columns.version,
    cell: (app) => <span class="version">{app.version || "–"}</span>,
  },
  { title: words.columns.state, cell: (app) => <State app={app} /> },
  {
    title: words.columns.size,
    align: "end",
    cell: (app) => (app.packaged ? formatBytes(app.size) : "–"),
  },
  { title: words.columns.update, align: "end", cell: (app) => <UpdateCell app={app} /> },
];

function Apps() {
  const apps = allApps.value;
  const install = (
    <Button variant="primary" icon={Plus} onClick={startInstall}>
      {words.install}
    </Button>
  );
  const running = apps.filter((app) => app.state === "running").length;
  const size = formatBytes(apps.reduce((sum, app) => sum + app.size, 0));
  const actions = (
    <>
      {outdated.value.length > 0 && <UpdateAllButton />}
      {install}
    </>
  );
  return (
    <>
      {apps.length > 0 ? (
        <Page title={words.title} lead={words.totals(apps.length, running, size)} actions={actions}>
          <Toolbar />
          <Results />
        </Page>
      ) : (
        <Page title={words.title}>
          <EmptyCard flush icon={LayoutGrid} title={words.none} actions={install}>
            {words.noneHint}
          </EmptyCard>
        </Page>
      )}
      <Installer />
    </>
  );
}

function Toolbar() {
  return (
    <div class="cluster toolbar">
      <SearchBox
        label={words.search}
        value={query.value}
        onInput={(text) => {
          query.value = text;
        }}
      />
      <Select
        unlabelled
        label={words.filter}
        value={filter.value}
        options={optionsOf(words.filters)}
        onChange={(name) => {
          filter.value = name;
        }}
      />
      <Select
        unlabelled
        label={words.order}
        value={order.value}
        options={optionsOf(words.orders)}
        onChange={(name) => {
          order.value = name;
        }}
      />
    </div>
  );
}

function Results() {
  const rows = matches.value;
  const reset = () => {
    query.value = "";
    filter.value = "all";
  };
  return (
    <Card flush>
      <p class="visually-hidden" role="status">
        {query.value && words.found(rows.length)}
      </p>
      {rows.length > 0 ? (
        <div class="app-table">
          <Table
            key={`${filter} ${order} ${query}`}
            label={words.title}
            columns={COLUMNS}
            rows={rows}
            rowKey={(app) => app.id}
          />
        </div>
      ) : (
        <Empty
          icon={SearchX}
          title={words.noMatch}
          actions={<Button onClick={reset}>{words.showAll}</Button>}
        >
          {words.noMatchHint}
        </Empty>
      )}
    </Card>
  );
}

function Name({ app }: { app: App }) {
  const marked = app.managedBy || app.onTrial || app.onProbation || app.warnings.length > 0;
  return (
    <div class="app-name">
      <Icon app={app} />
      <div>
        <a href={href("apps", app.id)}>{app.name}</a>
        <div class="app-badges">
          {marked ? (
            <StatusBadges app={app} />
          ) : app.packaged ? (
            words.packaged
          ) : (
            app.origin.replace(/^\w+:\/\//, "")
          )}
        </div>
      </div>
    </div>
  );
}

function UpdateCell({ app }: { app: App }) {
  if (!app.updateState) return <UpdateStatus app={app} />;
  return (
    <div class="app-update">
      {app.updateState === "downloading" ? (
        <Download app={app} brief />
      ) : (app.lastError && !app.rehearsing) || isUndecided(app) ? (
        <UpdateStatus app={app} />
      ) : (
        <span class="version field-hint">{app.update?.version}</span>
      )}
      <UpdateButton app={app} />
    </div>
  );
}
