/** An app's own settings. Each is saved as it is changed. */
import { ArrowLeft, ArrowLeftToLine, ArrowRight, Eye, EyeOff } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { App, Settings as DeviceSettings, SchemaField } from "../../rpc";
import { Button, toastError } from "../../ui";
import { allApps, Card, call, Line, Loaded, Prompt, useQuery } from "../kit";
import { SavedControl } from "../settings/fields";
import { appFields } from "../settings/fields.gen";
import { inForce } from "../settings/form";
import { useApplicable } from "../settings/needs";
import { words as shared } from "../settings/strings";
import { IconPicker } from "./icon";
import { Maintenance } from "./maintenance";
import { SavedSignIn } from "./sign-in";
import { words as all } from "./strings";

const words = all.settings;

export function Settings({ app }: { app: App }) {
  const query = useQuery("settings.get", undefined, { topics: ["settings"] });
  return (
    <Loaded query={query}>{(device) => <Cards key={app.id} app={app} device={device} />}</Loaded>
  );
}

interface Props {
  app: App;
  device: DeviceSettings;
}

/** Choices and switches stand above what has to be typed. */
const rank = ({ kind }: SchemaField) => (kind === "choice" || kind === "switch" ? 0 : 1);

const settingOf = (app: App, key: string) => (app.settings as Record<string, unknown>)[key];

function Cards({ app, device }: Props) {
  const [showAll, setShowAll] = useState(false);
  const applicable = useApplicable(appFields, (key) => settingOf(app, key), {
    app,
    device: (key) => inForce(device, key),
  });
  const fields = (showAll ? appFields : applicable).toSorted((a, b) => rank(a) - rank(b));
  const isReset = !app.settings.keepData && applicable.some(({ key }) => key === "keepData");
  const hidden = appFields.length - applicable.length;

  const card = (name: keyof typeof words.cards, more?: ComponentChildren) => {
    const own = fields.filter(({ section }) => section === name);
    if (own.length === 0 && !more) return null;
    return (
      <Card {...words.cards[name]}>
        {own.map((field) => (
          <Setting key={field.key} app={app} device={device} field={field} />
        ))}
        {more}
      </Card>
    );
  };
  return (
    <>
      <div class="columns">
        <div class="stack">
          {card("page", <IconPicker app={app} />)}
          {card("start", allApps.value.length > 1 && <Place app={app} />)}
          {card("updates", app.packaged && <SigningKey app={app} />)}
          {card("kiosk", isReset && <SavedSignIn app={app} />)}
        </div>
        <div class="stack">
          {card("permissions")}
          {card("health")}
          <Maintenance app={app} />
        </div>
      </div>
      {hidden > 0 && (
        <div class="more">
          <Button
            variant="quiet"
            icon={showAll ? EyeOff : Eye}
            onClick={() => setShowAll(!showAll)}
          >
            {showAll ? words.hideUnused : words.showUnused(hidden)}
          </Button>
        </div>
      )}
    </>
  );
}

function Setting({ app, device, field }: Props & { field: SchemaField }) {
  return (
    <SavedControl
      field={withDeviceChoice(field, device)}
      value={settingOf(app, field.key)}
      onChange={(value) => call("app.configure", { app: app.id, [field.key]: value })}
    />
  );
}

/** Where the device chooses for an app that does not, the field says what that choice is now. */
function withDeviceChoice(field: SchemaField, device: DeviceSettings): SchemaField {
  const chosen = inForce(device, `${field.section}.${field.key}`);
  const choice = field.choices?.find(({ value }) => value === chosen);
  return choice ? { ...field, zero: `${field.zero}: ${choice.label.toLowerCase()}` } : field;
}

function SigningKey({ app }: { app: App }) {
  const [asking, setAsking] = useState(false);
  return (
    <Line
      title={all.details.key}
      hint={app.signingKey ? <code>{app.signingKey}</code> : all.details.unsigned}
    >
      <Button small label={words.changeKey} onClick={() => setAsking(true)}>
        {shared.change}
      </Button>
      {asking && (
        <Prompt
          title={words.changeKey}
          label={words.keyField}
          hint={words.keyHint}
          initial={app.signingKey}
          action={shared.save}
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
