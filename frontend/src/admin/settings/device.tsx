import { Stethoscope, Wrench } from "lucide-preact";
import { useState } from "preact/hooks";
import type { Check } from "../../rpc";
import { sentence } from "../../ui";
import { ActionButton, Card, call, Facts, Loaded, Notice, Time, useQuery } from "../kit";
import { RestartButton } from "./restart";
import { words as all } from "./strings";

const words = all.device;
const TONES = { ok: "success", repaired: "success", warning: "warning", failed: "danger" } as const;

export function Device() {
  const service = useQuery("service.info", undefined);
  return (
    <div class="columns">
      <Card title={words.about} actions={<RestartButton />}>
        <Loaded query={service}>
          {(info) => (
            <Facts
              items={[
                [words.version, info.version],
                [
                  words.mode,
                  info.kiosk ? words.kiosk : info.headless ? words.headless : words.desktop,
                ],
                [words.started, <Time key="time" value={info.started} />],
                [words.address, info.url],
                [words.data, info.dataDir],
              ]}
            />
          )}
        </Loaded>
      </Card>
      <Checks />
    </div>
  );
}

function Checks() {
  const [checks, setChecks] = useState<Check[]>([]);
  const notable = checks.filter(({ status }) => status !== "ok");
  const passed = checks.length - notable.length;
  const repair = notable.some(({ app, status }) => app && status === "failed");
  const examine = async () => setChecks((await call("service.doctor", { repair })).checks);
  return (
    <Card title={words.checks} hint={words.checksHint}>
      <div>
        <ActionButton icon={repair ? Wrench : Stethoscope} work={examine}>
          {repair ? words.repair : words.run}
        </ActionButton>
      </div>
      <div class="stack outcomes" role="status">
        {notable.map(({ name, app, status, detail, fix }) => (
          <Notice
            key={`${name} ${app}`}
            tone={TONES[status]}
            title={sentence(`${name}: ${detail}`)}
          >
            {fix && <p>{sentence(fix)}</p>}
          </Notice>
        ))}
        {passed > 0 && <Notice tone="success" title={words.passed(passed)} />}
      </div>
    </Card>
  );
}
