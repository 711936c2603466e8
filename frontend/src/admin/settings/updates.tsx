import type { Settings } from "../../rpc";
import { Card } from "../kit";
import { fieldsOf, SavedSettings, SettingsForm } from "./form";
import { words as all } from "./strings";

const words = all.updates;

export function UpdateSettings({ settings }: { settings: Settings }) {
  return (
    <div class="columns">
      <SettingsForm settings={settings} title={words.when} section="updates" />
      <div class="stack">
        {(["rehearsal", "signing"] as const).map((section) => (
          <Card key={section} title={words[section]}>
            <SavedSettings settings={settings} fields={fieldsOf(section)} />
          </Card>
        ))}
      </div>
    </div>
  );
}
