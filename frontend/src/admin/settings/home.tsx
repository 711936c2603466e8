import { ImageUp, X } from "lucide-preact";
import { imageURL, type Settings } from "../../rpc";
import { Button, classes, InlineError, productIcon } from "../../ui";
import { Card, call, FileButton, Line, type PickedFile, upload, useAction, useQuery } from "../kit";
import { inForce, SettingsForm } from "./form";
import { words as all } from "./strings";

const words = all.home;

export function HomeSettings({ settings }: { settings: Settings }) {
  return (
    <div class="columns">
      <SettingsForm settings={settings} title={words.look} section="home" />
      <Card title={words.pictures} hint={words.picturesHint}>
        {(["logo", "wallpaper"] as const).map((name) => (
          <Picture key={name} name={name} path={String(inForce(settings, `home.${name}`))} />
        ))}
      </Card>
    </div>
  );
}

function Picture({ name, path }: { name: "logo" | "wallpaper"; path: string }) {
  const picture = useQuery("home.image", { name }, { topics: ["home"] });
  const { run, busy, error } = useAction("inline");
  const source = imageURL(picture.data ?? null) ?? (name === "logo" ? productIcon : null);
  const problem = error || picture.error || (path && picture.data === null && words.missing(path));
  const choose = (files: PickedFile[]) =>
    run(async () => call("home.setImage", { name, upload: await upload(files) }));
  return (
    <>
      <div class="picture">
        <div class={classes("outlined picture-frame backdrop", `picture-${name}`)}>
          {source && <img src={source} alt="" />}
        </div>
        <Line title={words[name].name} hint={path || words.standard}>
          <FileButton
            icon={ImageUp}
            label={words[name].choose}
            accept="image/*"
            busy={busy}
            onPick={choose}
          />
          {path && (
            <Button
              variant="quiet"
              icon={X}
              label={words[name].remove}
              onClick={() => run(() => call("home.setImage", { name }))}
            />
          )}
        </Line>
      </div>
      {problem && <InlineError>{problem}</InlineError>}
    </>
  );
}
