import { MonitorOff } from "lucide-preact";
import { type App, imageURL } from "../../rpc";
import { formatBytes, Spinner, sentence } from "../../ui";
import { Warnings } from "../install/installer";
import { Badge, Card, Facts, href, Notice, Time, useQuery } from "../kit";
import { DesiredCard } from "../managed/card";
import { RehearsalCard } from "../rehearsal/card";
import { sourceName, sources } from "../sources";
import { SetAsideCard } from "./set-aside";
import { words } from "./strings";
import { Version } from "./version";

/** The pause between pictures. Each is asked for only once the last has come. */
const PICTURE_MS = 1500;

export function Overview({ app }: { app: App }) {
  return (
    <>
      {app.health === "unhealthy" && <Unhealthy app={app} />}
      {app.managedBy && <Managed source={app.managedBy} required={app.required} />}
      <RehearsalCard app={app} />
      <Warnings app={app} />
      <div class="columns">
        <div class="stack">
          <Version app={app} />
          <SetAsideCard app={app} />
          <Details app={app} />
        </div>
        <div class="stack">
          <Screen app={app} />
          <DesiredCard app={app} />
        </div>
      </div>
    </>
  );
}

function Unhealthy({ app }: { app: App }) {
  const log = (
    <a class="button small" href={href("apps", app.id, "log")}>
      {words.readLog}
    </a>
  );
  const title = sentence([words.unhealthy, app.healthReason].filter(Boolean).join(": "));
  return (
    <Notice tone="danger" title={title} actions={log}>
      <p>{words.unhealthyHint}</p>
    </Notice>
  );
}

function Managed({ source, required }: { source: string; required?: boolean }) {
  const page = sources[source]?.page;
  const link = page && (
    <a class="button small" href={href(page)}>
      {words.source}
    </a>
  );
  return (
    <Notice tone="accent" title={words.managed(sourceName(source))} actions={link}>
      <p>{required ? words.required : words.optional}</p>
    </Notice>
  );
}

function Details({ app }: { app: App }) {
  const names = words.details;
  return (
    <Card title={names.title} hint={app.description}>
      <Facts
        items={[
          [names.kind, app.packaged ? names.packaged : names.hosted],
          [names.size, app.packaged && formatBytes(app.size)],
          [names.saved, app.bytesSaved > 0 && formatBytes(app.bytesSaved)],
          [
            names.key,
            app.packaged && (app.signingKey ? <code>{app.signingKey}</code> : names.unsigned),
          ],
          [names.installed, <Time key="time" value={app.installTime} />],
          [names.installedBy, app.installOrigin],
          [names.id, app.id],
          [names.packageId, app.packageId !== app.id && app.packageId],
          [names.start, app.startURL],
          [names.manifest, app.manifestURL],
        ]}
      />
    </Card>
  );
}

function Screen({ app }: { app: App }) {
  const { title, live, still, off } = words.screen;
  const badge = {
    running: <Badge tone="success">{live}</Badge>,
    paused: <Badge>{still}</Badge>,
    terminated: null,
  }[app.state];
  return (
    <Card title={title} actions={badge}>
      <div class="outlined screen">
        {app.state === "terminated" ? (
          <p>
            <MonitorOff />
            {off}
          </p>
        ) : (
          <Picture app={app} />
        )}
      </div>
    </Card>
  );
}

function Picture({ app }: { app: App }) {
  const everyMs = app.state === "running" ? PICTURE_MS : undefined;
  const { data, error } = useQuery("app.screenshot", { app: app.id }, { everyMs });
  // An old picture must not pass for a live one.
  if (error) return <p>{error}</p>;
  const source = imageURL(data ?? null);
  return source ? <img src={source} alt={words.screen.picture(app.name)} /> : <Spinner />;
}
