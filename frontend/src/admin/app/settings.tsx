/** An app's own settings. Each is saved as it is changed. */
import { ArrowLeft, ArrowLeftToLine, ArrowRight } from "lucide-preact";
import { useState } from "preact/hooks";
import type { App, SchemaField } from "../../rpc";
import { Button, toastError } from "../../ui";
import { allApps, Card, call, Line, Prompt, useQuery } from "../kit";
import { type ControlProps, SavedControl } from "../settings/fields";
import { appFields, deviceFields } from "../settings/fields.gen";
import { inForce } from "../settings/form";
import { words as device } from "../settings/strings";
import { Maintenance } from "./maintenance";
import { words as all } from "./strings";

const words = all.settings;

export function Settings({ app }: { app: App }) {
  return (
    <div class="columns">
      <div class="stack">
        <Card title={words.updates}>
          <Section app={app} name="updates" />
          {app.packaged && <SigningKey app={app} />}
        </Card>
        <Card title={words.start}>
          <Section app={app} name="start" />
          <Place app={app} />
        </Card>
        <Card title={words.kiosk}>
          <Section app={app} name="kiosk" />
        </Card>
      </div>
      <div class="stack">
        <Card title={words.permissions} hint={words.permissionsHint}>
          <Section app={app} name="permissions" />
        </Card>
        <Card title={words.health}>
          <Section app={app} name="health" />
        </Card>
        <Maintenance app={app} />
      </div>
    </div>
  );
}

/** Choices and switches stand above what has to be typed. */
const rank = ({ kind }: SchemaField) => (kind === "choice" || kind === "switch" ? 0 : 1);

function Section({ app, name }: { app: App; name: string }) {
  const fields = appFields.filter(({ section }) => section === name);
  return fields
    .toSorted((a, b) => rank(a) - rank(b))
    .map((field) => <Setting key={field.key} app={app} field={field} />);
}

function Setting({ app, field }: { app: App; field: SchemaField }) {
  const props = {
    value: (app.settings as Record<string, unknown>)[field.key],
    onChange: (value: unknown) => call("app.configure", { app: app.id, [field.key]: value }),
  };
  const inherited = deviceFields.find(({ key }) => key === `${field.section}.${field.key}`);
  return inherited ? (
    <InheritingControl field={field} from={inherited.key} {...props} />
  ) : (
    <SavedControl field={field} {...props} />
  );
}

/** A choice that the device makes for an app that makes none. It says what that is now. */
function InheritingControl({ field, from, ...props }: ControlProps & { from: string }) {
  const settings = useQuery("settings.get", undefined, { topics: ["settings"] }).data;
  const choice = field.choices?.find(({ value }) => settings && value === inForce(settings, from));
  const zero = choice ? `${field.zero}: ${choice.label.toLowerCase()}` : field.zero;
  return <SavedControl field={{ ...field, zero }} {...props} />;
}

function SigningKey({ app }: { app: App }) {
  const [asking, setAsking] = useState(false);
  return (
    <Line
      title={all.details.key}
      hint={app.signingKey ? <code>{app.signingKey}</code> : all.details.unsigned}
    >
      <Button small label={words.changeKey} onClick={() => setAsking(true)}>
        {device.change}
      </Button>
      {asking && (
        <Prompt
          title={words.changeKey}
          label={words.keyField}
          hint={words.keyHint}
          initial={app.signingKey}
          action={device.save}
          onSubmit={(signingKey) => call("app.configure", { app: app.id, signingKey })}
          onClose={() => setAsking(false)}
        />
      )}
    </Line>
  );
}

function Place({ app }: { app: App }) {
  const ids = allApps.value.map(({ id }) => id);
  const place = ids.indexOf(app.id);
  const moves = [
    { icon: ArrowLeftToLine, label: words.first, to: 0 },
    { icon: ArrowLeft, label: words.earlier, to: place - 1 },
    { icon: ArrowRight, label: words.later, to: place + 1 },
  ];
  const move = (to: number) =>
    call("app.reorder", { apps: ids.toSpliced(place, 1).toSpliced(to, 0, app.id) }).catch(
      toastError,
    );
  return (
    <Line title={words.place} hint={words.placeOf(place + 1, ids.length)}>
      {moves.map(({ icon, label, to }) => (
        <Button
          key={label}
          small
          icon={icon}
          label={label}
          disabled={to === place || !ids[to]}
          onClick={() => move(to)}
        />
      ))}
    </Line>
  );
}
