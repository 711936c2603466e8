/** The home screen's way to show an address at the first start, and to undo that. */
import { signal } from "@preact/signals";
import { MonitorCheck, MonitorPlay } from "lucide-preact";
import { useState } from "preact/hooks";
import { lock, unlock, withPin } from "../home/lock";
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
import { FirstPinDialog } from "./first-pin";
import { show, showing } from "./state";
import { words } from "./strings";
import "./show.css";

const step = signal<"pin" | "address" | undefined>(undefined);

function goTo(next?: "pin" | "address"): void {
  step.value = next;
}

/** Asks for the PIN first, so that nobody types an address for nothing. */
async function start(): Promise<void> {
  if (showing.peek()?.unclaimed) goTo("pin");
  else if (await unlock()) goTo("address");
}

export function ShowButton() {
  return (
    <div class="show-here">
      <Button variant="primary" icon={MonitorPlay} onClick={() => start().catch(toastError)}>
        {words.show}
      </Button>
    </div>
  );
}

export function ShowDialogs() {
  if (step.value === "pin") {
    return <FirstPinDialog onDone={() => goTo("address")} onClose={() => goTo()} />;
  }
  return step.value ? <AddressDialog /> : null;
}

function AddressDialog() {
  const [address, setAddress] = useState("");
  const [error, setError] = useState("");
  const [working, setWorking] = useState(false);

  async function submit(event: Event) {
    event.preventDefault();
    if (working) return;
    if (!address.trim()) return setError(words.missing);
    setError("");
    setWorking(true);
    try {
      const shown = await withCertificate((certificate) =>
        withPin(() => show([{ url: address.trim(), certificate }])),
      );
      if (shown) goTo();
    } catch (thrown) {
      if (step.peek()) setError(explain(thrown));
      else toastError(thrown);
    }
    setWorking(false);
  }

  const action = (
    <Button type="submit" form="show-address" variant="primary" busy={working}>
      {words.submit}
    </Button>
  );
  return (
    <Dialog title={words.show} wide onClose={() => goTo()} actions={action}>
      <form id="show-address" onSubmit={submit}>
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

/** Says what is shown, with the undo. A locked screen's visitors have no use for it. */
export function ShownBanner() {
  const names = showing.value?.apps.filter(({ id }) => id).map(({ name }) => name) ?? [];
  if (names.length === 0 || showing.value?.setting === "home.app") return null;
  if (lock.value?.locked !== false) return null;
  const stop = async () => (await withPin(() => show([]))) && toast(words.stopped);
  return (
    <div class="banner panel">
      <MonitorCheck />
      <p>{words.shown(names)}</p>
      <Button onClick={() => stop().catch(toastError)}>{words.stop}</Button>
    </div>
  );
}
