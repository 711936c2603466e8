/** An update as every page shows it. */
import { ArrowDownToLine } from "lucide-preact";
import { useState } from "preact/hooks";
import type { App } from "../../rpc";
import { Button, classes, formatBytes } from "../../ui";
import { Transfer } from "../kit";
import { cancel, update, updateAll, updatingAll } from "./actions";
import { words } from "./strings";
import "./updates.css";

/** Notes longer than this are folded. */
const SHORT_NOTES = { lines: 3, characters: 200 };

/** The update's state, with its rehearsal as one more. */
export function stageOf({ updateState, rehearsing }: App) {
  return updateState === "downloaded" && rehearsing ? "rehearsing" : updateState;
}

/** The update's next step. It stays one element throughout, so that it keeps the focus. */
export function UpdateButton({ app }: { app: App }) {
  const stage = stageOf(app);
  if (!stage) return null;
  const { verb, named } = words.steps[stage];
  return (
    <Button
      small
      label={named(app.name)}
      busy={stage === "rehearsing" || stage === "installing"}
      onClick={() => (stage === "downloading" ? cancel(app) : update(app))}
    >
      {verb}
    </Button>
  );
}

export function UpdateAllButton({ primary }: { primary?: boolean }) {
  return (
    <Button
      variant={primary ? "primary" : undefined}
      icon={ArrowDownToLine}
      busy={updatingAll.value}
      onClick={updateAll}
    >
      {words.all}
    </Button>
  );
}

export function Download({ app, brief }: { app: App; brief?: boolean }) {
  if (app.updateState !== "downloading") return null;
  return <Transfer label={words.progress(app.name)} bytes={app.update?.progress} brief={brief} />;
}

/** What an update changes and what it costs, on one line. */
export function summary(app: App): string {
  const { downloadSize } = app;
  const facts = [
    words.change(app.version, app.update?.version),
    downloadSize > 0 && formatBytes(downloadSize * 1024),
    app.state !== "terminated" && words.restarts,
  ];
  return facts.filter(Boolean).join(" · ");
}

/** Release notes, as the publisher's plain text. */
export function Notes({ text }: { text?: string }) {
  const [open, setOpen] = useState(false);
  if (!text) return null;
  const long = text.length > SHORT_NOTES.characters || text.split("\n").length > SHORT_NOTES.lines;
  return (
    <div class="notes">
      <p class={classes(long && !open && "folded")}>{text}</p>
      {long && (
        <button type="button" aria-expanded={open} onClick={() => setOpen(!open)}>
          {open ? words.lessNotes : words.moreNotes}
        </button>
      )}
    </div>
  );
}
