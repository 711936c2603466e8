/** Picks a picture for an app's tile. */
import { ImageUp, X } from "lucide-preact";
import type { App } from "../../rpc";
import { Button, InlineError } from "../../ui";
import { call, FileButton, Line, type PickedFile, upload, useAction } from "../kit";
import { words as all } from "./strings";

const words = all.settings.icon;

export function IconPicker({ app }: { app: App }) {
  const { run, busy, error } = useAction("inline");
  const chosen = Boolean(app.settings.icon);
  const choose = (files: PickedFile[]) =>
    run(async () => call("app.configure", { app: app.id, iconUpload: await upload(files) }));
  return (
    <>
      <Line title={words.title} hint={chosen ? words.chosen : words.own}>
        <FileButton
          small
          icon={ImageUp}
          label={words.choose}
          accept="image/*"
          busy={busy}
          onPick={choose}
        />
        {chosen && (
          <Button
            small
            variant="quiet"
            icon={X}
            label={words.remove}
            onClick={() => run(() => call("app.configure", { app: app.id, icon: "" }))}
          />
        )}
      </Line>
      {error && <InlineError>{error}</InlineError>}
    </>
  );
}
