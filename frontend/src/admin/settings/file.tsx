/** config.toml as text, for the settings that have no form. */
import { signal } from "@preact/signals";
import type { Settings } from "../../rpc";
import { InlineError } from "../../ui";
import { Card, call, Notice, useAction } from "../kit";
import { SaveBar } from "./form";
import { savedText } from "./restart";
import { words as all } from "./strings";

const words = all.file;

/** The edited text, and the file that it was made from. It outlasts a turn to another page. */
const draft = signal<{ text: string; from: string } | undefined>(undefined);

function discard(): void {
  draft.value = undefined;
}

export function FileEditor({ settings }: { settings: Settings }) {
  const { run, busy, error } = useAction("inline");
  const { text = settings.text, from = settings.text } = draft.value ?? {};
  const edited = text !== settings.text;
  const overtaken = edited && from !== settings.text;

  function submit(event: Event) {
    event.preventDefault();
    run(async () => {
      const saved = await call("settings.set", { text });
      discard();
      return savedText(saved);
    });
  }

  return (
    <Card title={words.title} hint={settings.path}>
      <form class="stack" onSubmit={submit}>
        <textarea
          class="input editor"
          aria-label={words.label}
          aria-invalid={edited && Boolean(error)}
          placeholder={words.empty}
          spellcheck={false}
          autocapitalize="off"
          wrap="off"
          value={text}
          onInput={(event) => {
            const text = event.currentTarget.value;
            draft.value = text === settings.text ? undefined : { text, from };
          }}
        />
        {overtaken && (
          <Notice tone="warning" title={words.changed}>
            <p>{words.changedHint}</p>
          </Notice>
        )}
        {edited && error && <InlineError>{error}</InlineError>}
        {edited && (
          <SaveBar busy={busy} verb={overtaken ? words.overwrite : undefined} onDiscard={discard} />
        )}
      </form>
    </Card>
  );
}
