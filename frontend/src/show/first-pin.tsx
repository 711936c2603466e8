import { useState } from "preact/hooks";
import { Dialog, explain, InlineError, PinPad } from "../ui";
import { call } from "./state";
import { words } from "./strings";

/** Has the owner of a new kiosk choose its PIN, which also unlocks the screen. */
export function FirstPinDialog({ onDone, onClose }: { onDone(): void; onClose(): void }) {
  const [first, setFirst] = useState("");
  const [error, setError] = useState("");

  async function submit(pin: string) {
    setError("");
    setFirst(first ? "" : pin);
    if (!first) return;
    if (pin !== first) return setError(words.pinsDiffer);
    try {
      await call("session.claim", { pin });
      onDone();
    } catch (thrown) {
      setError(explain(thrown));
    }
  }

  return (
    <Dialog title={first ? words.pinAgain : words.choosePin} onClose={onClose}>
      <PinPad label={words.newPin} onSubmit={submit} />
      <div class="pin-error">
        {error ? <InlineError>{error}</InlineError> : <p class="field-hint">{words.pinHint}</p>}
      </div>
    </Dialog>
  );
}
