/** The parts of one entry: what is desired, what is there, and why they differ. */

import type { DesiredState, RegistryStartUp } from "../../rpc";
import { sentence } from "../../ui";
import { Badge, type Tone } from "../kit";
import { words } from "./strings";

function Side({ text, role }: { text: string; role?: RegistryStartUp }) {
  return (
    <span class="managed-side">
      {text}
      {role && words.roles[role] && <span class="muted">{words.roles[role]}</span>}
    </span>
  );
}

export function Desired({ entry: { desired } }: { entry: DesiredState }) {
  return (
    <Side text={desired.version ?? words.presences[desired.presence]} role={desired.startUp} />
  );
}

export function Actual({ entry: { actual } }: { entry: DesiredState }) {
  const text = actual ? actual.version || words.installed : words.notInstalled;
  return <Side text={text} role={actual?.startUp} />;
}

function verdictOf(entry: DesiredState): [tone: Tone, title: string, why?: string] {
  const { failure, phase, steps, desired } = entry;
  if (failure) {
    const again = failure.retryAt ? ` ${words.willRetry}` : "";
    const title = desired.presence === "frozen" ? words.faulty : words.failed;
    return ["danger", title, sentence(failure.error?.message ?? "") + again];
  }
  if (steps.length > 0) {
    const plan = steps.map((step) => sentence(step.description)).join(" ");
    return ["accent", words.phases[phase ?? "queued"], plan];
  }
  if (desired.presence === "frozen") return ["neutral", words.pending];
  if (desired.presence === "optional" && !entry.owner) {
    return ["neutral", words.offered, words.offeredHint];
  }
  return ["success", words.agrees];
}

export function Verdict({ entry }: { entry: DesiredState }) {
  const [tone, title, why] = verdictOf(entry);
  return (
    <span class="managed-verdict">
      <Badge tone={tone}>{title}</Badge>
      {why && <span class="muted">{why}</span>}
    </span>
  );
}
