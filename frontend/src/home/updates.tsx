import { ArrowDownToLine, RefreshCw, X } from "lucide-preact";
import { text } from "../strings";
import { Button, Dialog, formatBytes, Progress } from "../ui";
import { apply, busy, cancel, download, updateAll } from "./actions";
import { Icon } from "./icon";
import { appsWhere, live } from "./store";
import { closeDialog } from "./view";

export const outdated = appsWhere((app) => app.updateState !== "");

const words = text.update;

/** The next step of an update. It stays one element throughout, so that it keeps the focus. */
const STEPS = {
  available: { icon: ArrowDownToLine, run: download, ...words.download },
  downloading: { icon: X, run: cancel, ...words.cancel },
  rehearsing: { icon: RefreshCw, run: apply, ...words.rehearse },
  downloaded: { icon: RefreshCw, run: apply, ...words.apply },
  installing: { icon: RefreshCw, run: apply, ...words.apply },
};

function stageOf({ updateState, rehearsing }: Application) {
  return updateState === "downloaded" && rehearsing ? "rehearsing" : updateState;
}

function fractionOf({ update }: Application): number | undefined {
  const { received = 0, total = 0 } = update?.progress ?? {};
  return total > 0 ? Math.min(received / total, 1) : undefined;
}

export function UpdateButton({ app }: { app: Application }) {
  const { name } = live(app);
  const stage = stageOf(app);
  if (!stage) return null;
  const step = STEPS[stage];
  return (
    <div class="update-step">
      <Button
        small
        variant={stage === "downloaded" ? "primary" : undefined}
        icon={step.icon}
        label={step.named(name)}
        busy={stage === "rehearsing" || stage === "installing"}
        onClick={() => step.run(app)}
      >
        {step.verb}
      </Button>
      {stage === "downloading" && <Progress label={words.progress(name)} value={fractionOf(app)} />}
    </div>
  );
}

/** An app's update in words, with its next step. */
export function UpdateRow({ app, named }: { app: Application; named?: boolean }) {
  const { name, update, downloadSize, state } = live(app);
  const stage = stageOf(app);
  if (!stage) return null;
  const { received = 0, total = 0 } = update?.progress ?? {};
  const facts = [
    named && words.states[stage],
    update?.version && text.app.version(update.version),
    downloadSize > 0 && formatBytes(downloadSize * 1024),
    total > 0 && words.received(formatBytes(received), formatBytes(total)),
    stage === "downloaded" && state !== "terminated" && words.restarts,
  ];
  return (
    <div class="outlined update-row">
      {named && <Icon app={app} />}
      <div class="update-text">
        <h3>{named ? name : words.states[stage]}</h3>
        <p class="field-hint">{facts.filter(Boolean).join(" · ")}</p>
        {update?.notes && <p class="update-notes">{update.notes}</p>}
      </div>
      <UpdateButton app={app} />
    </div>
  );
}

export function UpdatesDialog() {
  const apps = outdated.value;
  const all = apps.length > 1 && (
    <Button variant="primary" busy={busy.value.has("updates")} onClick={() => updateAll(apps)}>
      {words.all}
    </Button>
  );
  return (
    <Dialog title={words.title} wide onClose={closeDialog} actions={all}>
      {apps.map((app) => (
        <UpdateRow key={app.id} app={app} named />
      ))}
      {apps.length === 0 && <p class="muted">{words.none}</p>}
    </Dialog>
  );
}
