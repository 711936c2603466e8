/** The version that an app is at, and the ways to another. */
import { Pin, PinOff, RefreshCw, Undo2 } from "lucide-preact";
import { useState } from "preact/hooks";
import type { App } from "../../rpc";
import { Button } from "../../ui";
import {
  ActionButton,
  Card,
  ConfirmButton,
  call,
  Failure,
  Line,
  Notice,
  Prompt,
  Time,
  useAction,
} from "../kit";
import { errorIsRefusal, RehearsalLine } from "../rehearsal/parts";
import { words as rehearsal } from "../rehearsal/strings";
import { download, noUpdate } from "../updates/actions";
import { Download, Notes, stageOf, summary, UpdateButton } from "../updates/parts";
import { words as updates } from "../updates/strings";
import { words as all } from "./strings";

const words = all.version;

export function Version({ app }: { app: App }) {
  const stage = stageOf(app);
  const checked = app.lastCheck && (
    <>
      {words.checked} <Time value={app.lastCheck} />
    </>
  );
  return (
    <Card title={words.title(app.version)} hint={app.updatable ? checked : words.noSource}>
      {app.lastError && !errorIsRefusal(app) && <Failure fault={app.lastError} />}
      {app.settings.pin && (
        <Notice tone="neutral" title={words.pinned(app.settings.pin)}>
          <p>{words.pinnedHint}</p>
        </Notice>
      )}
      {app.rehearsing && stage !== "rehearsing" && (
        <Notice tone="accent" title={rehearsal.running}>
          <p>{rehearsal.runningHint}</p>
        </Notice>
      )}
      {stage && (
        <div class="stack outlined next-release">
          <Line title={updates.states[stage]} hint={summary(app)}>
            {stage === "available" && (
              <Button small variant="quiet" onClick={() => download(app)}>
                {words.downloadOnly}
              </Button>
            )}
            <UpdateButton app={app} />
          </Line>
          <Download app={app} />
          {stage === "rehearsing" && <p class="field-hint">{rehearsal.runningHint}</p>}
          <Notes text={app.update?.notes} />
        </div>
      )}
      {app.releaseNotes && (
        <div>
          <h3 class="field-label">{words.notes}</h3>
          <Notes text={app.releaseNotes} />
        </div>
      )}
      <RehearsalLine app={app} />
      {(app.onTrial || app.onProbation) && (
        <p class="field-hint">{app.onTrial ? words.trial : words.probation}</p>
      )}
      <div class="cluster">
        {app.updatable && <Check app={app} />}
        {app.canRollBack && <RollBack app={app} />}
        {!app.required && <Pinning app={app} />}
      </div>
    </Card>
  );
}

function Check({ app }: { app: App }) {
  async function check() {
    const after = await call("app.checkUpdate", { app: app.id });
    return !after.updateState && noUpdate(after);
  }
  return (
    <ActionButton small icon={RefreshCw} work={check}>
      {words.check}
    </ActionButton>
  );
}

function RollBack({ app }: { app: App }) {
  return (
    <ConfirmButton
      verb={words.rollBack}
      icon={Undo2}
      variant="secondary"
      question={words.rollBackTitle(app.name, app.previousVersion)}
      warning={words.rollBackHint}
      work={() => call("app.rollback", { app: app.id })} // the shell announces every rollback
    />
  );
}

function Pinning({ app }: { app: App }) {
  const { run, busy } = useAction();
  const [asking, setAsking] = useState(false);
  const pinned = Boolean(app.settings.pin);
  async function pin(version: string) {
    const { settings } = await call("app.pin", { app: app.id, version });
    return words.wasPinned(app.name, settings.pin ?? version);
  }
  return (
    <>
      <Button
        small
        icon={pinned ? PinOff : Pin}
        busy={busy}
        onClick={() => (pinned ? run(() => call("app.unpin", { app: app.id })) : setAsking(true))}
      >
        {pinned ? words.unpin : words.pin}
      </Button>
      {asking && (
        <Prompt
          title={words.pinTitle(app.name)}
          label={words.pinField}
          hint={words.pinHint}
          initial={app.version}
          action={words.pin}
          onSubmit={pin}
          onClose={() => setAsking(false)}
        />
      )}
    </>
  );
}
