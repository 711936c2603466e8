/** Installing by address, by choosing a file or a folder, and by dropping one on the page. */
import { FileArchive, FolderOpen, Upload } from "lucide-preact";
import { useEffect, useState } from "preact/hooks";
import type { App } from "../../rpc";
import { Button, Dialog, Field, Progress } from "../../ui";
import { Failure, FileButton, href, Icon, Line, Notice, Transfer } from "../kit";
import { ShowButton } from "../show/button";
import { droppedFiles, hasFiles } from "./dropped";
import { dialogOpen, installAddress, installFiles, job, outcomes } from "./job";
import { words } from "./strings";
import "./install.css";

export function startInstall(): void {
  outcomes.value = [];
  dialogOpen.value = true;
}

function close(): void {
  dialogOpen.value = false;
}

/** The dialog, and the page as a place to drop files. */
export function Installer() {
  const dragging = useDrop();
  useEffect(() => close, []);
  if (dialogOpen.value) return <InstallDialog dragging={dragging} />;
  if (!dragging) return null;
  return (
    <div class="drop-overlay">
      <Upload />
      {words.dropping}
    </div>
  );
}

/** Installs what is dropped anywhere, and says whether files are being held over the page. */
function useDrop(): boolean {
  const [depth, setDepth] = useState(0);
  useEffect(() => {
    const listening = new AbortController();
    const on = (type: "dragenter" | "dragleave" | "drop", act: (event: DragEvent) => void) =>
      addEventListener(type, (event) => hasFiles(event) && act(event), {
        signal: listening.signal,
      });
    on("dragenter", () => setDepth((n) => n + 1));
    on("dragleave", () => setDepth((n) => Math.max(n - 1, 0)));
    on("drop", (event) => {
      setDepth(0);
      dialogOpen.value = true;
      if (event.dataTransfer && !job.peek()) installFiles(droppedFiles(event.dataTransfer));
    });
    return () => listening.abort();
  }, []);
  return depth > 0;
}

function InstallDialog({ dragging }: { dragging: boolean }) {
  const [address, setAddress] = useState("");
  const [missing, setMissing] = useState(false);
  const working = job.value;
  const finished = !working && outcomes.value.some(({ app }) => app);

  function submit(event: Event) {
    event.preventDefault();
    setMissing(!address.trim());
    if (address.trim()) installAddress(address.trim());
  }
  function again() {
    setAddress("");
    startInstall();
  }

  const actions = finished ? (
    <>
      <Button variant="quiet" onClick={again}>
        {words.another}
      </Button>
      <Button key="main" variant="primary" onClick={close}>
        {words.done}
      </Button>
    </>
  ) : (
    <>
      {working?.stop && (
        <Button variant="quiet" onClick={working.stop}>
          {words.stop}
        </Button>
      )}
      <Button key="main" type="submit" form="install" variant="primary" busy={Boolean(working)}>
        {words.submit}
      </Button>
    </>
  );
  return (
    <Dialog title={words.title} wide onClose={close} actions={actions}>
      <div class="stack outcomes" role="status">
        {outcomes.value.map(({ app, fault }) =>
          app ? (
            <Installed key={app.id} app={app} />
          ) : (
            fault && <Failure key={fault} fault={fault} />
          ),
        )}
      </div>
      {working && (
        <div class="stack install-job">
          <p>{working.title}</p>
          {working.bytes ? (
            <Transfer label={working.title} bytes={working.bytes} />
          ) : (
            <Progress label={working.title} />
          )}
        </div>
      )}
      {!working && !finished && (
        <form id="install" class="stack" onSubmit={submit}>
          <Field
            label={words.address}
            placeholder={words.placeholder}
            hint={words.hint}
            inputMode="url"
            autofocus
            keyboard
            value={address}
            error={missing ? words.missing : undefined}
            onInput={setAddress}
          />
          <div class="drop-zone" data-active={dragging || undefined}>
            <p class="field-hint">{words.drop}</p>
            <div class="cluster">
              <FileButton icon={FileArchive} label={words.file} multiple onPick={installFiles} />
              <FileButton icon={FolderOpen} label={words.folder} folder onPick={installFiles} />
            </div>
          </div>
        </form>
      )}
    </Dialog>
  );
}

function Installed({ app }: { app: App }) {
  return (
    <>
      <div class="installed">
        <Icon app={app} />
        <Line title={words.installed(app.name)} hint={app.version && words.version(app.version)}>
          <ShowButton app={app} />
          <a class="button" href={href("apps", app.id)} aria-label={words.detailsOf(app.name)}>
            {words.details}
          </a>
        </Line>
      </div>
      <Warnings app={app} />
    </>
  );
}

/** What was wrong with an app's manifest, though not so wrong as to refuse it. */
export function Warnings({ app }: { app: App }) {
  if (app.warnings.length === 0) return null;
  return (
    <Notice tone="warning" title={words.warnings}>
      <ul>
        {app.warnings.map((warning) => (
          <li key={warning}>{warning}</li>
        ))}
      </ul>
    </Notice>
  );
}
