import { useEffect, useRef, useState } from "preact/hooks";
import { text } from "../strings";
import {
  Button,
  Dialog,
  explain,
  Field,
  Progress,
  toast,
  toastError,
  withCertificate,
} from "../ui";
import { lock, withPin } from "./lock";
import { management } from "./management";
import { closeDialog } from "./view";

export function AddDialog() {
  const [address, setAddress] = useState("");
  const [error, setError] = useState("");
  const [installing, setInstalling] = useState(false);
  // A slow install goes on after the dialog is closed, and then reports by toast.
  const open = useRef(true);
  useEffect(
    () => () => {
      open.current = false;
    },
    [],
  );

  async function submit(event: Event) {
    event.preventDefault();
    if (installing) return;
    if (!address.trim()) return setError(text.add.missing);
    setError("");
    setInstalling(true);
    try {
      const app = await withCertificate((certificate) =>
        withPin(() => management().add(address, certificate)),
      );
      if (app) toast(text.add.installed(app.name));
      if (app && open.current) closeDialog();
    } catch (thrown) {
      if (open.current) setError(explain(thrown));
      else toastError(thrown);
    }
    setInstalling(false);
  }

  const install = (
    <Button type="submit" form="add-app" variant="primary" busy={installing}>
      {installing ? text.add.installing : text.add.submit}
    </Button>
  );
  return (
    <Dialog title={text.add.title} wide onClose={closeDialog} actions={install}>
      <form id="add-app" onSubmit={submit}>
        <Field
          label={text.add.address}
          placeholder={text.add.placeholder}
          hint={text.add.hint}
          inputMode="url"
          autofocus
          keyboard={lock.peek()?.kiosk ? "open" : true}
          value={address}
          error={error}
          onInput={setAddress}
        />
      </form>
      {installing && <Progress label={text.add.installing} />}
    </Dialog>
  );
}
