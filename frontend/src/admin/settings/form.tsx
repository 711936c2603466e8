/** Forms over the keys of config.toml. Saving one changes only the keys that were edited. */
import { signal } from "@preact/signals";
import { type ComponentChildren, createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Settings } from "../../rpc";
import { Button, Field, InlineError, Switch, sentence } from "../../ui";
import { allApps, Card, call, Select, useAction } from "../kit";
import { words } from "./strings";

/** Edits by form and dotted key. They outlast a turn to another page. */
const drafts = signal<Record<string, Record<string, unknown> | undefined>>({});

interface FormState {
  read(key: string): unknown;
  edited(key: string): boolean;
  write(key: string, value: unknown): void;
  /** Why the last save failed, if this key was the cause. */
  errorOf(key: string): string | undefined;
}

const FormContext = createContext<FormState | undefined>(undefined);

export function inForce({ values }: Settings, key: string): unknown {
  const [table = "", name = ""] = key.split(".");
  return values[table]?.[name];
}

export function useSetting<T>(key: string) {
  const form = useContext(FormContext);
  if (!form) throw new Error("a setting must be inside a SettingsForm");
  return {
    value: form.read(key) as T,
    set: (value: T) => form.write(key, value),
    edited: form.edited(key),
    error: form.errorOf(key),
  };
}

interface FormProps {
  settings: Settings;
  title: string;
  hint?: string;
  children: ComponentChildren;
}

export function SettingsForm({ settings, title, hint, children }: FormProps) {
  const { run, busy, error } = useAction("inline");
  const draft = drafts.value[title] ?? {};
  const edited = Object.keys(draft).filter(
    (key) => JSON.stringify(draft[key]) !== JSON.stringify(inForce(settings, key)),
  );
  const keep = (next?: Record<string, unknown>) => {
    drafts.value = { ...drafts.peek(), [title]: next };
  };
  // The service names the key and its line in the file; here the field stands for both.
  const blamed = edited.find((key) => error.includes(key));
  const state: FormState = {
    read: (key) => draft[key] ?? inForce(settings, key),
    edited: (key) => key in draft,
    write: (key, value) => keep({ ...draft, [key]: value }),
    errorOf: (key) => (key === blamed ? reasonIn(error, key) : undefined),
  };

  function submit(event: Event) {
    event.preventDefault();
    if (edited.length === 0) return;
    // A key that is emptied goes back to its default.
    const values = Object.fromEntries(
      edited.map((key) => [key, draft[key] === "" ? null : draft[key]]),
    );
    run(async () => {
      await call("settings.set", { values });
      keep();
      return words.saved;
    });
  }

  return (
    <Card title={title} hint={hint}>
      <form class="stack" onSubmit={submit}>
        <FormContext.Provider value={state}>{children}</FormContext.Provider>
        {error && !blamed && edited.length > 0 && <InlineError>{error}</InlineError>}
        {edited.length > 0 && <SaveBar busy={busy} onDiscard={() => keep()} />}
      </form>
    </Card>
  );
}

function reasonIn(error: string, key: string): string {
  const reason = error.slice(error.indexOf(key) + key.length).replace(/^( is wrong)?: /, "");
  return sentence(reason.startsWith(" ") ? words.thisField + reason : reason);
}

export function SaveBar(props: { busy: boolean; verb?: string; onDiscard(): void }) {
  return (
    <div class="save-bar">
      <Button variant="quiet" onClick={props.onDiscard}>
        {words.discard}
      </Button>
      <Button type="submit" variant="primary" busy={props.busy}>
        {props.verb ?? words.save}
      </Button>
    </div>
  );
}

interface SettingProps {
  name: string;
  label: string;
  hint?: string;
}

interface TextProps extends SettingProps {
  placeholder?: string;
  /** Writes the value in force as people would. */
  show?(value: string | number): string | number;
  whole?: boolean;
}

export function TextSetting({ name, show, whole, ...field }: TextProps) {
  const { value, set, error, edited } = useSetting<string | number>(name);
  return (
    <Field
      {...field}
      keyboard
      inputMode={whole ? "numeric" : "text"}
      value={String(show && !edited ? show(value) : value)}
      error={error}
      onInput={(text) => set(whole && /^\d+$/.test(text) ? Number(text) : text)}
    />
  );
}

export function SwitchSetting({ name, ...control }: SettingProps) {
  const { value, set, error } = useSetting<boolean>(name);
  return (
    <>
      <Switch {...control} checked={value} onChange={set} />
      {error && <InlineError>{error}</InlineError>}
    </>
  );
}

export function SelectSetting({ name, ...select }: SettingProps & { options: [string, string][] }) {
  const { value, set, error } = useSetting<string>(name);
  return (
    <>
      <Select {...select} value={value} onChange={set} />
      {error && <InlineError>{error}</InlineError>}
    </>
  );
}

/** One of the installed apps, or none. */
export function AppSetting({ none, ...select }: SettingProps & { none: string }) {
  const { value } = useSetting<string>(select.name);
  return <SelectSetting {...select} options={[["", none], ...appOptions(value)]} />;
}

/** The installed apps by id. The file may name one in another way, and that stays a choice. */
export function appOptions(written: string): [string, string][] {
  const apps = allApps.value;
  const options = apps.map(({ id, name }): [string, string] => [id, name]);
  if (!written || apps.some(({ id }) => id === written)) return options;
  const meant = apps.find(({ name, packageId, manifestURL }) =>
    [name, packageId, manifestURL].some((text) => text.toLowerCase() === written.toLowerCase()),
  );
  const others = options.filter(([id]) => id !== meant?.id);
  return [[written, meant?.name ?? words.notInstalled(written)], ...others];
}
