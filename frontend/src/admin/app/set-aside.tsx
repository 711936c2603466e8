/** The data that a rollback or a restore has replaced, which the admin can have back. */
import type { App, RegistrySetAside } from "../../rpc";
import { formatBytes } from "../../ui";
import { Card, ConfirmButton, call, Line, Time } from "../kit";
import { words as all } from "./strings";

const words = all.setAside;

export function SetAsideCard({ app }: { app: App }) {
  if (!app.setAside?.length) return null;
  return (
    <Card title={words.title} hint={words.hint}>
      {app.setAside.toReversed().map((data) => (
        <Data key={data.name} app={app} data={data} />
      ))}
    </Card>
  );
}

function Data({ app, data }: { app: App; data: RegistrySetAside }) {
  const { name, version, time, size } = data;
  const params = { app: app.id, name };
  const facts = (
    <>
      {formatBytes(size)} · <Time value={time} />
    </>
  );
  const warning = [words.restoreWarning, version !== app.version && words.otherVersion];
  return (
    <Line title={words.from(version)} hint={facts}>
      <ConfirmButton
        verb={words.restore}
        variant="secondary"
        label={words.restoreNamed(version)}
        question={`${words.restoreNamed(version)}?`}
        warning={warning.filter(Boolean).join(" ")}
        work={() => call("app.restoreData", params).then(() => words.restored(app.name))}
      />
      <ConfirmButton
        verb={words.discard}
        label={words.discardNamed(version)}
        question={`${words.discardNamed(version)}?`}
        warning={words.discardWarning}
        work={() => call("app.discardData", params).then(() => words.discarded)}
      />
    </Line>
  );
}
