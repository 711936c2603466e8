import { Building2, RefreshCw } from "lucide-preact";
import { useState } from "preact/hooks";
import type { DesiredSource, DesiredState, DesiredStatus } from "../../rpc";
import { Button, Confirm, sentence } from "../../ui";
import {
  ActionButton,
  type AdminPage,
  Badge,
  Card,
  type Column,
  call,
  EmptyCard,
  href,
  Loaded,
  Notice,
  Page,
  Table,
  useAction,
  useQuery,
} from "../kit";
import { sourceName } from "../sources";
import { Actual, Desired, Verdict } from "./entry";
import { words } from "./strings";
import "./managed.css";

export const managedPage: AdminPage = {
  id: "managed",
  label: words.label,
  icon: Building2,
  View: Managed,
};

const COLUMNS: Column<DesiredState>[] = [
  {
    title: words.app,
    cell: ({ app, name }) => (app ? <a href={href("apps", app)}>{name}</a> : name),
  },
  { title: words.desired, cell: (entry) => <Desired entry={entry} /> },
  { title: words.actual, cell: (entry) => <Actual entry={entry} /> },
  { title: words.status, cell: (entry) => <Verdict entry={entry} /> },
];

function Managed() {
  const status = useQuery("desired.status", undefined, { topics: ["desired"] });
  const { run, busy } = useAction();
  const retry = status.data?.apps.some((entry) => entry.failure && entry.steps.length > 0) && (
    <Button icon={RefreshCw} busy={busy} onClick={() => run(() => call("desired.retry"))}>
      {words.retry}
    </Button>
  );
  return (
    <Page title={words.title} lead={words.lead} actions={retry}>
      <Loaded query={status}>{(data) => <Sources status={data} />}</Loaded>
    </Page>
  );
}

function Sources({ status }: { status: DesiredStatus }) {
  // A source that is switched off may still be letting go of its apps.
  const names = new Set([
    ...status.sources.map(({ name }) => name),
    ...status.apps.map(({ source }) => source),
  ]);
  if (names.size === 0) {
    return (
      <EmptyCard flush icon={Building2} title={words.none}>
        {words.noneHint}
      </EmptyCard>
    );
  }
  return (
    <>
      {[...names].map((name) => (
        <SourceCard
          key={name}
          source={status.sources.find((source) => source.name === name) ?? { name, problems: [] }}
          entries={status.apps.filter((entry) => entry.source === name)}
        />
      ))}
    </>
  );
}

function SourceCard({ source, entries }: { source: DesiredSource; entries: DesiredState[] }) {
  const title = sourceName(source.name);
  const actions =
    source.name === "declarations" ? <SyncButton /> : <Connection connected={source.connected} />;
  const failedFirst = [
    ...entries.filter((entry) => entry.failure),
    ...entries.filter((entry) => !entry.failure),
  ];
  return (
    <Card
      flush
      title={title}
      hint={source.location && <span class="managed-location">{source.location}</span>}
      actions={actions}
    >
      <div class="managed-notices stack">
        {source.heldBack && <HeldBack />}
        {source.problems.map(({ message }) => (
          <Notice key={message} tone="warning" title={sentence(message)}>
            <p>{words.problemHint}</p>
          </Notice>
        ))}
        {entries.length === 0 && <p class="muted">{words.noEntries}</p>}
      </div>
      {entries.length > 0 && (
        <div class="managed-table">
          <Table
            label={title}
            columns={COLUMNS}
            rows={failedFirst}
            rowKey={({ key, app }) => `${key} ${app}`}
          />
        </div>
      )}
    </Card>
  );
}

function Connection({ connected }: { connected?: boolean }) {
  if (connected === undefined) return null;
  return (
    <Badge tone={connected ? "success" : "warning"}>
      {connected ? words.connected : words.disconnected}
    </Badge>
  );
}

function SyncButton() {
  const sync = () => call("declarations.sync", {}).then(() => words.synced);
  return (
    <ActionButton icon={RefreshCw} work={sync}>
      {words.sync}
    </ActionButton>
  );
}

function HeldBack() {
  const [asking, setAsking] = useState(false);
  const { run } = useAction();
  const allow = () => {
    setAsking(false);
    run(() => call("declarations.sync", { allowEmpty: true }));
  };
  return (
    <>
      <Notice
        tone="warning"
        title={words.held}
        actions={<Button onClick={() => setAsking(true)}>{words.allow}</Button>}
      >
        <p>{words.heldHint}</p>
      </Notice>
      {asking && (
        <Confirm
          title={words.allowAsk}
          action={words.allow}
          onConfirm={allow}
          onClose={() => setAsking(false)}
        >
          <p>{words.allowWarning}</p>
        </Confirm>
      )}
    </>
  );
}
