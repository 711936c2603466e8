/** The PIN that guards admin actions. The service enforces it; this only asks for it. */
import { signal } from "@preact/signals";
import { useState } from "preact/hooks";
import { text } from "../strings";
import { Dialog, explain, InlineError, PinPad } from "../ui";
import { loadNowAndOn, management } from "./management";

export const lock = signal<ScreenLock | undefined>(undefined);

/** Set while the PIN is being asked for. */
const question = signal<PromiseWithResolvers<boolean> | undefined>(undefined);

export function watchLock(): void {
  loadNowAndOn("lockchange", async () => {
    lock.value = await management().getLock();
  });
}

export async function lockScreen(): Promise<void> {
  lock.value = await management().lock();
}

/** Resolves to whether the screen was unlocked. It asks only if there is something to ask. */
export async function unlock(): Promise<boolean> {
  const now = await management().getLock();
  lock.value = now;
  if (now.admin) return true;
  if (now.canUnlock && !now.hasPin) {
    lock.value = await management().unlock("");
    return true;
  }
  question.value ??= Promise.withResolvers();
  return question.value.promise;
}

/** Runs an action, and once more after the PIN if it needs one. Undefined means given up. */
export async function withPin<T>(action: () => PromiseLike<T>): Promise<T | undefined> {
  try {
    return await action();
  } catch (error) {
    if (!(error instanceof DOMException) || error.name !== "PinRequiredError") throw error;
    return (await unlock()) ? action() : undefined;
  }
}

function answer(unlocked: boolean): void {
  question.peek()?.resolve(unlocked);
  question.value = undefined;
}

export function UnlockDialog() {
  if (!question.value) return null;
  if (lock.value?.canUnlock) return <PinDialog />;
  return (
    <Dialog title={text.unlock.lockedTitle} onClose={() => answer(false)}>
      <p>
        {text.unlock.noPin} <code class="command">{text.unlock.command}</code>
      </p>
    </Dialog>
  );
}

function PinDialog() {
  const [error, setError] = useState("");

  async function submit(pin: string) {
    setError("");
    try {
      lock.value = await management().unlock(pin);
      answer(true);
    } catch (thrown) {
      setError(explain(thrown));
    }
  }

  return (
    <Dialog title={text.unlock.title} onClose={() => answer(false)}>
      <PinPad label={text.unlock.pin} onSubmit={submit} />
      <div class="pin-error">{error && <InlineError>{error}</InlineError>}</div>
    </Dialog>
  );
}
