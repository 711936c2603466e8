/** Says which settings wait for a restart, and offers it. */
import { RotateCw } from "lucide-preact";
import type { Settings } from "../../rpc";
import { ActionButton, call, Notice, watch } from "../kit";
import { words as all } from "./strings";

const words = all.restart;

/** What a save has come to, as a sentence. */
export function savedText({ needsRestart }: Settings): string {
  return needsRestart.length > 0 ? words.saved : all.saved;
}

/** Resolves once the service has gone and is back. */
async function restart(): Promise<string> {
  const back = Promise.withResolvers<void>();
  let gone = false;
  const stopWatching = watch({
    lost() {
      gone = true;
    },
    snapshot: () => gone && back.resolve(),
  });
  try {
    await call("service.restart");
    await back.promise;
  } finally {
    stopWatching();
  }
  return words.done;
}

export function RestartButton({ primary }: { primary?: boolean }) {
  return (
    <ActionButton variant={primary ? "primary" : undefined} icon={RotateCw} work={restart}>
      {words.action}
    </ActionButton>
  );
}

export function RestartNotice({ settings }: { settings: Settings }) {
  if (settings.needsRestart.length === 0) return null;
  const names = settings.needsRestart.map((key) => words.names[key] ?? key);
  return (
    <Notice tone="warning" title={words.title} actions={<RestartButton primary />}>
      <p>{words.waiting(names)}</p>
    </Notice>
  );
}
