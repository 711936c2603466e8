import { ArrowUpRight, EyeOff, Play, Power, RefreshCw, Trash2 } from "lucide-preact";
import { useEffect, useState } from "preact/hooks";
import { text } from "../strings";
import { Button, Confirm, classes, Dialog } from "../ui";
import { busy, check, launch, uninstall } from "./actions";
import { markOf } from "./grid";
import { Icon } from "./icon";
import { apps, live } from "./store";
import { UpdateRow } from "./updates";
import { closeDialog } from "./view";

const words = text.app;
const TONES = { running: "success", paused: "warning", unhealthy: "danger" };
const OPEN = { terminated: words.open, paused: words.resume, running: words.show };

/** All that can be done with one app. */
export function Details({ app }: { app: Application }) {
  const { name, description, version, state, shortcuts } = live(app);
  const [confirming, setConfirming] = useState(false);
  const mark = markOf(app);
  const gone = !apps.value?.includes(app);

  useEffect(() => {
    if (gone) closeDialog();
  }, [gone]);

  if (confirming) {
    return (
      <Confirm
        title={words.uninstallTitle(name)}
        action={words.uninstall}
        onClose={() => setConfirming(false)}
        onConfirm={() => {
          closeDialog();
          uninstall(app);
        }}
      >
        <p>{words.uninstallWarning}</p>
      </Confirm>
    );
  }

  return (
    <Dialog title={name} icon={<Icon app={app} />} onClose={closeDialog}>
      <div class="cluster">
        {mark && <span class={classes("badge", TONES[mark])}>{words[mark]}</span>}
        {version && <span class="badge">{words.version(version)}</span>}
        <span class="badge">{app.packaged ? words.offline : new URL(app.origin).host}</span>
        {app.required && <span class="badge accent">{words.managed}</span>}
      </div>
      {description && <p class="description">{description}</p>}
      <div class="cluster">
        <Button variant="primary" icon={Play} autofocus onClick={() => launch(app)}>
          {OPEN[state]}
        </Button>
        {state === "running" && !app.background && (
          <Button icon={EyeOff} onClick={() => app.hide()}>
            {words.hide}
          </Button>
        )}
        {state !== "terminated" && (
          <Button icon={Power} onClick={() => app.exit()}>
            {words.exit}
          </Button>
        )}
      </div>
      {shortcuts.length > 0 && (
        <ul class="menu" aria-label={words.shortcuts}>
          {shortcuts.map((shortcut) => (
            <li key={`${shortcut.name} ${shortcut.url}`}>
              <Button variant="quiet" icon={ArrowUpRight} onClick={() => launch(app, shortcut.url)}>
                {shortcut.name}
              </Button>
            </li>
          ))}
        </ul>
      )}
      <UpdateRow app={app} />
      <div class="menu">
        {app.updatable && !app.updateState && (
          <Button
            variant="quiet"
            icon={RefreshCw}
            busy={busy.value.has(app)}
            onClick={() => check(app)}
          >
            {text.update.check}
          </Button>
        )}
        {!app.required && (
          <Button variant="quiet" class="harmful" icon={Trash2} onClick={() => setConfirming(true)}>
            {words.uninstall}
          </Button>
        )}
      </div>
    </Dialog>
  );
}
