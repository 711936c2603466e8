import type { Settings } from "../../rpc";
import { Switch, toastError } from "../../ui";
import { Card, call, ListField, optionsOf } from "../kit";
import { inForce, SelectSetting, SettingsForm, TextSetting } from "./form";
import { words as all } from "./strings";

const words = all.updates;

function set(key: string, value: unknown): Promise<Settings> {
  return call("settings.set", { values: { [key]: value } });
}

/** Exactly, and as the file takes it. No cap is an empty field. */
function rate(bytes: number): string {
  return bytes === 0 ? "" : bytes < 1e6 ? `${bytes / 1e3} kB/s` : `${bytes / 1e6} MB/s`;
}

export function UpdateSettings({ settings }: { settings: Settings }) {
  return (
    <div class="columns">
      <SettingsForm settings={settings} title={words.when}>
        <SelectSetting
          name="updates.policy"
          label={words.policy}
          hint={words.policyHint}
          options={optionsOf(all.policies)}
        />
        <TextSetting
          name="updates.check_every"
          label={words.checkEvery}
          hint={words.checkEveryHint}
        />
        <TextSetting name="updates.window" label={words.window} hint={words.windowHint} />
        <TextSetting
          name="network.bandwidth"
          label={words.bandwidth}
          hint={words.bandwidthHint}
          placeholder={words.noCap}
          show={(bytes) => rate(Number(bytes))}
        />
      </SettingsForm>
      <div class="stack">
        <Card title={words.rehearsal}>
          <Switch
            label={words.rehearse}
            hint={words.rehearseHint}
            checked={inForce(settings, "updates.rehearse") === true}
            onChange={(on) => set("updates.rehearse", on).catch(toastError)}
          />
        </Card>
        <Card title={words.signing}>
          <Switch
            label={words.requireSigned}
            checked={inForce(settings, "updates.require_signed") === true}
            onChange={(on) => set("updates.require_signed", on).catch(toastError)}
          />
          <ListField
            label={words.keys}
            hint={words.keysHint}
            placeholder={words.keysExample}
            items={inForce(settings, "updates.trusted_keys") as string[]}
            onChange={(keys) => set("updates.trusted_keys", keys)}
          />
        </Card>
      </div>
    </div>
  );
}
