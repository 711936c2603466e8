import type { App } from "../../rpc";
import { Card, Facts, useQuery } from "../kit";
import { Actual, Desired, Verdict } from "./entry";
import { words } from "./strings";
import "./managed.css";

const names: Record<string, string | undefined> = words.sources;

/** For an app's overview: one card for each source that names it. */
export function DesiredCard({ app }: { app: App }) {
  const { data } = useQuery("desired.status", undefined, { topics: ["desired"] });
  return (
    <>
      {data?.apps
        .filter((entry) => entry.app === app.id && entry.desired.presence !== "observed")
        .map((entry) => (
          <Card key={`${entry.source} ${entry.key}`} title={words.card}>
            <Facts
              items={[
                [words.source, names[entry.source] ?? entry.source],
                [words.desired, <Desired key="desired" entry={entry} />],
                [words.actual, <Actual key="actual" entry={entry} />],
                [words.from, entry.desired.from],
                [words.status, <Verdict key="verdict" entry={entry} />],
              ]}
            />
          </Card>
        ))}
    </>
  );
}
