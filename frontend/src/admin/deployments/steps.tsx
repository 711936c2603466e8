import type { DeployRecord, DeployState, DeployStep } from "../../rpc";
import { formatBytes, Progress, sentence } from "../../ui";
import { Badge, Notice, type Tone, useIncrementalList } from "../kit";
import { words } from "./strings";

const TONES: Record<DeployState, Tone> = {
  pending: "neutral",
  running: "accent",
  succeeded: "success",
  failed: "danger",
  cancelled: "warning",
  skipped: "neutral",
  "rolled-back": "warning",
};

export function nameOf({ updateId }: DeployRecord): string {
  return updateId ? `${updateId.name} ${updateId.version}` : words.unread;
}

/** A step that has not run is waiting, for as long as its deployment has not ended. */
export function StateBadge({ state, open }: { state: DeployState; open?: boolean }) {
  const label = state === "pending" && open ? words.waiting : words.states[state];
  return <Badge tone={TONES[state]}>{label}</Badge>;
}

/** How a deployment stands: its error, its warnings, its download and its steps. */
export function Outcome({ deployment }: { deployment: DeployRecord }) {
  const { state, phase, error, warnings, received, total, steps } = deployment;
  const progressLabel = words.downloading(formatBytes(received), formatBytes(total));
  return (
    <>
      {error && (
        <Notice tone={TONES[state]} title={words.states[state]}>
          <p>{sentence(error.message)}</p>
        </Notice>
      )}
      {warnings?.map((warning) => (
        <Notice key={warning} tone="warning" title={sentence(warning)} />
      ))}
      {state === "running" && phase === "downloading" && (
        <div class="stack tight">
          <p class="field-hint">{progressLabel}</p>
          <Progress label={progressLabel} value={total ? received / total : undefined} />
        </div>
      )}
      {steps.length > 0 && <Steps steps={steps} open={!error} label={words.steps} />}
    </>
  );
}

function Steps({ steps, open, label }: { steps: DeployStep[]; open: boolean; label: string }) {
  const { shown, more } = useIncrementalList(steps);
  return (
    <>
      <ol class="outlined" aria-label={label}>
        {shown.map((step) => (
          <StepItem key={`${step.key} ${step.component}`} step={step} open={open} />
        ))}
      </ol>
      {more}
    </>
  );
}

function StepItem({ step, open }: { step: DeployStep; open: boolean }) {
  const { key, description, handler, subject, component, state, result, output, steps } = step;
  const title = [description ?? subject, component && words.on(component)].join(" ").trim();
  const kind = handler ? (words.handlers[handler] ?? handler) : words.childUpdate;
  const facts = [key, kind, description && subject, codeOf(step)].filter(Boolean);
  return (
    <li class="stack tight deploy-step">
      <div class="deploy-step-head">
        <div>
          <p class="deploy-step-title">{title}</p>
          <p class="field-hint">{facts.join(" · ")}</p>
        </div>
        <StateBadge state={state} open={open} />
      </div>
      {result.resultDetails && !steps && <p>{sentence(result.resultDetails)}</p>}
      {output && (
        <details open={state === "failed"}>
          <summary>{words.output}</summary>
          <pre>{output}</pre>
        </details>
      )}
      {steps && <Steps steps={steps} open={open} label={title} />}
    </li>
  );
}

/** The code of a failure is the extended one, which is written unsigned and in hex. */
function codeOf({ result: { resultCode, extendedResultCode } }: DeployStep): string {
  if (resultCode) return words.code(String(resultCode));
  if (!extendedResultCode) return "";
  return words.code(`0x${(extendedResultCode >>> 0).toString(16).toUpperCase().padStart(8, "0")}`);
}
