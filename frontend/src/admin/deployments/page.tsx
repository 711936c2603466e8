import "./deployments.css";
import { Rocket, Upload } from "lucide-preact";
import { useState } from "preact/hooks";
import type { Deployments, DeployRecord } from "../../rpc";
import { Button } from "../../ui";
import {
  type AdminPage,
  Card,
  type Column,
  ConfirmButton,
  call,
  EmptyCard,
  Facts,
  href,
  Loaded,
  Page,
  Table,
  Time,
  useQuery,
} from "../kit";
import { nameOf, Outcome, StateBadge } from "./steps";
import { words } from "./strings";
import { UploadDialog } from "./upload";

const ID = "deployments";

const COLUMNS: Column<DeployRecord>[] = [
  { title: words.update, cell: (d) => <a href={href(ID, String(d.number))}>{nameOf(d)}</a> },
  { title: words.state, cell: (d) => <StateBadge state={d.state} /> },
  { title: words.from, cell: (d) => words.sources[d.source], optional: true },
  { title: words.started, cell: (d) => <Time value={d.started} /> },
];

function View({ path: [number] }: { path: string[] }) {
  const status = useQuery("deploy.status", undefined, { topics: ["deploy", "settings"] });
  const [uploading, setUploading] = useState(false);
  if (number) {
    return (
      <Page title={words.title} back={{ href: href(ID), label: words.title }}>
        <Loaded query={status}>
          {({ deployments }) => {
            const found = deployments.find((d) => String(d.number) === number);
            return found ? (
              <Details deployment={found} />
            ) : (
              <EmptyCard icon={Rocket} title={words.gone} />
            );
          }}
        </Loaded>
      </Page>
    );
  }
  const upload = (
    <Button variant="primary" icon={Upload} onClick={() => setUploading(true)}>
      {words.upload}
    </Button>
  );
  return (
    <Page title={words.title} lead={words.lead} actions={upload}>
      <Loaded query={status}>{(data) => <Overview status={data} />}</Loaded>
      {uploading && <UploadDialog onClose={() => setUploading(false)} />}
    </Page>
  );
}

function Overview({ status }: { status: Deployments }) {
  const [latest, ...earlier] = status.deployments;
  const { manufacturer, model, ...others } = status.properties;
  const leave = (allowed: boolean) => (allowed ? words.allowed : words.commandOnly);
  return (
    <>
      {latest ? (
        <Details key={latest.number} deployment={latest} />
      ) : (
        <EmptyCard icon={Rocket} title={words.none}>
          {words.howToGetOne}
        </EmptyCard>
      )}
      {earlier.length > 0 && (
        <Card title={words.earlier} flush>
          <Table
            label={words.earlier}
            columns={COLUMNS}
            rows={earlier}
            rowKey={(d) => String(d.number)}
          />
        </Card>
      )}
      <Card title={words.device} hint={words.deviceHint}>
        <Facts
          items={[
            [words.manufacturer, manufacturer],
            [words.model, model],
            ...Object.entries(others),
            [words.scripts, leave(status.allowScripts)],
            [words.apt, leave(status.allowApt)],
          ]}
        />
      </Card>
    </>
  );
}

function Details({ deployment }: { deployment: DeployRecord }) {
  const { description, state, source, started, ended, resumed, signedBy, workflow } = deployment;
  const actions = (
    <>
      <StateBadge state={state} />
      {state === "running" && <CancelButton />}
    </>
  );
  return (
    <Card title={nameOf(deployment)} hint={description} actions={actions}>
      <Outcome deployment={deployment} />
      <Facts
        items={[
          [words.from, words.sources[source]],
          [words.started, <Time key="started" value={started} />],
          [words.ended, ended && <Time key="ended" value={ended} />],
          [words.rootKey, signedBy],
          [words.workflow, source === "hub" && workflow.id],
        ]}
      />
      {resumed && <p class="field-hint">{words.resumed}</p>}
    </Card>
  );
}

function CancelButton() {
  return (
    <ConfirmButton
      verb={words.stop}
      variant="secondary"
      question={words.stopTitle}
      warning={words.stopText}
      action={words.stopAction}
      work={() => call("deploy.cancel")}
    />
  );
}

export const deploymentsPage: AdminPage = { id: ID, label: words.title, icon: Rocket, View };
