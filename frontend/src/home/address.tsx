import { useEffect, useRef, useState } from "preact/hooks";
import { Button, Dialog, explain, Field, Progress, toastError, withCertificate } from "../ui";
import { lock, withPin } from "./lock";

interface Props {
  title: string;
  words: Record<"address" | "placeholder" | "hint" | "missing" | "submit" | "working", string>;
  /** Runs once the screen is unlocked, and again with a certificate that is then trusted. */
  onSubmit(address: string, certificate?: string): Promise<unknown>;
  onClose(): void;
}

/** Asks for an address, and closes when something has come of it. */
export function AddressDialog({ title, words, onSubmit, onClose }: Props) {
  const [address, setAddress] = useState("");
  const [error, setError] = useState("");
  const [working, setWorking] = useState(false);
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
    if (working) return;
    if (!address.trim()) return setError(words.missing);
    setError("");
    setWorking(true);
    try {
      const done = await withCertificate((certificate) =>
        withPin(() => onSubmit(address.trim(), certificate)),
      );
      if (done && open.current) onClose();
    } catch (thrown) {
      if (open.current) setError(explain(thrown));
      else toastError(thrown);
    }
    setWorking(false);
  }

  const action = (
    <Button type="submit" form="address" variant="primary" busy={working}>
      {working ? words.working : words.submit}
    </Button>
  );
  return (
    <Dialog title={title} wide onClose={onClose} actions={action}>
      <form id="address" onSubmit={submit}>
        <Field
          label={words.address}
          placeholder={words.placeholder}
          hint={words.hint}
          inputMode="url"
          autofocus
          keyboard={lock.peek()?.kiosk ? "open" : true}
          value={address}
          error={error}
          onInput={setAddress}
        />
      </form>
      {working && <Progress label={words.working} />}
    </Dialog>
  );
}
