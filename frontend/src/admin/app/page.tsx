/** One app: its condition, its history, its console and its settings. */
import { PackageX, Pause, Play, Power, RotateCw } from "lucide-preact";
import type { App } from "../../rpc";
import { Timeline } from "../activity/timeline";
import { State } from "../apps/status";
import { ActionButton, appsById, call, EmptyCard, href, Icon, Page, Tabs } from "../kit";
import { ShowButton } from "../show/button";
import { Log } from "./log";
import { Overview } from "./overview";
import { Settings } from "./settings";
import { words } from "./strings";
import "./app.css";

const VIEWS = {
  overview: Overview,
  history: ({ app }: { app: App }) => <Timeline app={app.id} />,
  log: Log,
  settings: Settings,
};

export function AppPage({ id, tab = "" }: { id: string; tab?: string }) {
  const app = appsById.value?.get(id);
  const back = { href: href("apps"), label: words.back };
  if (!app) {
    return (
      <Page title={id} back={back}>
        <EmptyCard flush icon={PackageX} title={words.missing}>
          {words.missingHint}
        </EmptyCard>
      </Page>
    );
  }
  const current = Object.hasOwn(VIEWS, tab) ? (tab as keyof typeof VIEWS) : "overview";
  const View = VIEWS[current];
  const lead = (
    <span class="app-lead">
      <State app={app} />
    </span>
  );
  return (
    <Page
      title={app.name}
      icon={<Icon app={app} />}
      back={back}
      lead={lead}
      actions={<Controls app={app} />}
    >
      <Tabs label={words.parts} current={current} tabs={words.tabs} path={["apps", id]} />
      <View app={app} />
    </Page>
  );
}

function Controls({ app }: { app: App }) {
  const { state, background } = app;
  const params = { app: app.id };
  const onScreen = state === "running" && !background;
  const verb = { terminated: words.launch, paused: words.resume, running: words.show }[state];
  return (
    <>
      {state !== "terminated" && (
        <>
          <ActionButton work={() => call("app.reload", params)} variant="quiet" icon={RotateCw}>
            {words.reload}
          </ActionButton>
          <ActionButton work={() => call("app.exit", params)} variant="quiet" icon={Power}>
            {words.exit}
          </ActionButton>
        </>
      )}
      <ShowButton app={app} />
      <ActionButton
        work={() => call(onScreen ? "app.hide" : "app.launch", params)}
        variant={onScreen ? undefined : "primary"}
        icon={onScreen ? Pause : Play}
      >
        {onScreen ? words.hide : verb}
      </ActionButton>
    </>
  );
}
