/** The two charts of the Fleet page. Each is a bar of shares, with a legend that says the same in words. */
import { Check } from "lucide-preact";
import type { AdminSpread, FleetQuery, RolloutProgress } from "../../rpc";
import { sentence } from "../../ui";
import { Badge, Card, type Tone } from "../kit";
import { words } from "./strings";

/** Versions past this many share one colour, which is as many as can be told apart. */
const COLOURS = 4;

interface Share {
  label: string;
  devices: number;
  colour: string;
  pressed?: boolean;
  pick?(): void;
}

function Shares({ shares }: { shares: Share[] }) {
  const shown = shares.filter((share) => share.devices > 0);
  return (
    <>
      <div class="fleet-bar" aria-hidden="true">
        {shown.map(({ label, devices, colour }) => (
          <span key={label} class={`fleet-${colour}`} style={{ flexGrow: devices }} />
        ))}
      </div>
      <ul class="fleet-legend">
        {shown.map(({ label, devices, colour, pressed, pick }) => {
          const entry = (
            <>
              <i class={`fleet-${colour}`} />
              {label} <b>{words.number(devices)}</b>
            </>
          );
          return (
            <li key={label}>
              {pick ? (
                <button type="button" aria-pressed={pressed} onClick={pick}>
                  {entry}
                </button>
              ) : (
                <span>{entry}</span>
              )}
            </li>
          );
        })}
      </ul>
    </>
  );
}

const TONES: Record<RolloutProgress["state"], Tone> = {
  running: "accent",
  done: "success",
  halted: "danger",
};

export function RolloutCard({ rollout }: { rollout: RolloutProgress }) {
  const { state, wave } = rollout;
  const parts = words.parts[state];
  return (
    <Card
      title={words.rolloutIn(rollout.group)}
      hint={rollout.changes.join(", ")}
      actions={<Badge tone={TONES[state]}>{words.states[state]}</Badge>}
    >
      <ol class="fleet-waves" aria-label={words.waves}>
        {rollout.waves.map((percent, index) => {
          const current = index + 1 === wave && state !== "done";
          const passed = index + 1 <= wave && !current;
          return (
            <li key={percent} aria-current={current ? "step" : undefined}>
              <Badge
                tone={current ? TONES[state] : passed ? "success" : "neutral"}
                icon={passed ? Check : undefined}
              >
                {words.wave(percent)}
              </Badge>
            </li>
          );
        })}
      </ol>
      <div>
        <Shares
          shares={[
            { label: parts.healthy, devices: rollout.healthy, colour: "good" },
            { label: parts.working, devices: rollout.working, colour: "tint-0" },
            { label: words.failed, devices: rollout.failed, colour: "bad" },
            { label: words.conditions.offline, devices: rollout.offline, colour: "other" },
            { label: parts.waiting, devices: rollout.waiting, colour: "rest" },
          ]}
        />
      </div>
      {state === "running" && <p class="field-hint">{words.driven}</p>}
      {rollout.reason && <p class="fleet-error">{sentence(rollout.reason)}</p>}
    </Card>
  );
}

interface VersionsProps {
  apps: AdminSpread[];
  query: FleetQuery;
  onPick(change: FleetQuery): void;
}

export function VersionsCard({ apps, query, onPick }: VersionsProps) {
  function sharesOf({ packageId, versions }: AdminSpread): Share[] {
    const named = versions.slice(0, COLOURS).map(({ version, devices }, index) => {
      const pressed = query.app === packageId && query.version === version;
      return {
        label: version || words.noVersion,
        devices,
        colour: version === "not installed" ? "bad" : `tint-${index}`,
        pressed,
        pick: () => onPick(pressed ? { app: "", version: "" } : { app: packageId, version }),
      };
    });
    const others = versions.slice(COLOURS).reduce((sum, { devices }) => sum + devices, 0);
    return [...named, { label: words.olderVersions, devices: others, colour: "other" }];
  }
  return (
    <Card title={words.versions} hint={words.versionsHint}>
      <div class="fleet-charts">
        {apps.map((app) => (
          <figure key={app.packageId} class="fleet-versions">
            <figcaption>{app.name}</figcaption>
            <Shares shares={sharesOf(app)} />
          </figure>
        ))}
      </div>
    </Card>
  );
}
