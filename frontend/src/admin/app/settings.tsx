/** An app's own settings. Each is saved as it is changed. */
import { ArrowLeft, ArrowLeftToLine, ArrowRight } from "lucide-preact";
import { useState } from "preact/hooks";
import type { App, Methods, Policy } from "../../rpc";
import { Button, Switch, toastError } from "../../ui";
import { allApps, Card, call, Line, ListField, optionsOf, Prompt, Select, useQuery } from "../kit";
import { words as device } from "../settings/strings";
import { Maintenance } from "./maintenance";
import { words as all } from "./strings";

const words = all.settings;

type Changes = Omit<Parameters<Methods["app.configure"]>[0], "app">;

function configure(app: App, changes: Changes): Promise<App> {
  return call("app.configure", { app: app.id, ...changes });
}

function set(app: App, changes: Changes): void {
  configure(app, changes).catch(toastError);
}

export function Settings({ app }: { app: App }) {
  return (
    <div class="columns">
      <div class="stack">
        <Updates app={app} />
        <Start app={app} />
        <Kiosk app={app} />
      </div>
      <div class="stack">
        <Permissions app={app} />
        <Health app={app} />
        <Maintenance app={app} />
      </div>
    </div>
  );
}

function Updates({ app }: { app: App }) {
  const { policy = "", channel } = app.settings;
  const [asking, setAsking] = useState<"channel" | "key">();
  const values = useQuery("settings.get", undefined, { topics: ["settings"] }).data?.values;
  const inherited = device.policies[(values?.updates?.policy || "manual") as Policy];
  const prompt = { action: words.save, onClose: () => setAsking(undefined) };
  return (
    <Card title={words.updates}>
      <Select<Policy | "">
        label={words.policy}
        value={policy}
        options={[["", words.devicePolicy(inherited.toLowerCase())], ...optionsOf(device.policies)]}
        onChange={(policy) => configure(app, { policy })}
      />
      <Line title={words.channel} hint={channel || words.defaultChannel}>
        <Button small label={words.changeChannel} onClick={() => setAsking("channel")}>
          {words.change}
        </Button>
      </Line>
      {app.packaged && (
        <Line
          title={all.details.key}
          hint={app.signingKey ? <code>{app.signingKey}</code> : all.details.unsigned}
        >
          <Button small label={words.changeKey} onClick={() => setAsking("key")}>
            {words.change}
          </Button>
        </Line>
      )}
      {asking === "channel" && (
        <Prompt
          {...prompt}
          title={words.changeChannel}
          label={words.channel}
          hint={words.channelHint}
          initial={channel}
          onSubmit={(channel) => configure(app, { channel })}
        />
      )}
      {asking === "key" && (
        <Prompt
          {...prompt}
          title={words.changeKey}
          label={words.keyField}
          hint={words.keyHint}
          initial={app.signingKey}
          onSubmit={(signingKey) => configure(app, { signingKey })}
        />
      )}
    </Card>
  );
}

function Start({ app }: { app: App }) {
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
    <Card title={words.start}>
      <Select
        label={words.role}
        value={app.settings.startUp || "none"}
        options={optionsOf(words.roles)}
        onChange={(startUp) => configure(app, { startUp })}
      />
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
    </Card>
  );
}

function Permissions({ app }: { app: App }) {
  const names = Object.keys(words.switches) as (keyof typeof words.switches)[];
  return (
    <Card title={words.permissions} hint={words.permissionsHint}>
      <div class="switches">
        {names.map((name) => {
          const [label = name, hint] = words.switches[name];
          return (
            <Switch
              key={name}
              label={label}
              hint={hint}
              checked={app.settings[name] ?? false}
              onChange={(on) => set(app, { [name]: on })}
            />
          );
        })}
      </div>
    </Card>
  );
}

function Health({ app }: { app: App }) {
  return (
    <Card title={words.health}>
      <Switch
        label={words.watchHealth}
        hint={words.watchHealthHint}
        checked={!app.settings.noHealth}
        onChange={(on) => set(app, { noHealth: !on })}
      />
    </Card>
  );
}

function Kiosk({ app }: { app: App }) {
  const { keepData = false, allowList = [] } = app.settings;
  return (
    <Card title={words.kiosk}>
      <Switch
        label={words.keepData}
        hint={words.keepDataHint}
        checked={keepData}
        onChange={(keepData) => set(app, { keepData })}
      />
      <ListField
        label={words.allowList}
        hint={words.allowHint}
        placeholder={words.allowExample}
        items={allowList}
        onChange={(allowList) => configure(app, { allowList })}
      />
    </Card>
  );
}
