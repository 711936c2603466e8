/** An app's last rehearsal, as every page mentions it. */
import { type App, isRefused } from "../../rpc";
import { sentence } from "../../ui";
import { Failure, href, Notice, Time } from "../kit";
import { words } from "./strings";

/** Whether the release that was rehearsed is the one that the app is at. */
export function isApplied(app: App): boolean {
  return app.rehearsal?.version === app.version && !app.rehearsal.canForce && !isWaiting(app);
}

function isWaiting({ rehearsal, update, updateState }: App): boolean {
  return updateState === "downloaded" && update?.version === rehearsal?.version;
}

/** Whether the rehearsal did not pass, and still bears on the app's version. */
export function hasCard(app: App): boolean {
  const { rehearsal } = app;
  if (!rehearsal || rehearsal.verdict === "passed") return false;
  if (isApplied(app)) return Boolean(app.onProbation);
  return Boolean(rehearsal.canForce) || rehearsal.against === app.version;
}

/** Whether the app's last error is a refusal, which the card explains. */
export function errorIsRefusal(app: App): boolean {
  return app.lastError?.name === "RolledBackError" && isRefused(app);
}

/** Whether the update that waits was rehearsed with no verdict. */
export function isUndecided(app: App): boolean {
  return app.rehearsal?.verdict === "cannot-tell" && isWaiting(app) && !app.rehearsing;
}

/** One line on the installed or the waiting version, where there is no card. */
export function RehearsalLine({ app }: { app: App }) {
  const { rehearsal } = app;
  if (!rehearsal || app.rehearsing || hasCard(app)) return null;
  if (!isApplied(app) && !isWaiting(app)) return null;
  return (
    <p class="field-hint">
      {words.verdicts[rehearsal.verdict](rehearsal.version)} · <Time value={rehearsal.time} />
    </p>
  );
}

/** The card is at the top of the app's page. */
export function RehearsalLink({ app, class: className }: { app: App; class?: string }) {
  return (
    <a class={className} href={href("apps", app.id)} aria-label={words.seeNamed(app.name)}>
      {words.see}
    </a>
  );
}

/** What stands in the way of an app's update, for a list of many apps. */
export function UpdateError({ app }: { app: App }) {
  const { rehearsal, lastError } = app;
  const refused = errorIsRefusal(app);
  if (lastError && !refused) return <Failure fault={lastError} />;
  if (!rehearsal || !(refused || isUndecided(app))) return null;
  const title = refused ? words.refused : words.verdicts[rehearsal.verdict];
  return (
    <Notice
      tone={refused ? "danger" : "warning"}
      title={sentence(title(rehearsal.version))}
      actions={<RehearsalLink app={app} class="button small" />}
    >
      <p>{sentence(rehearsal.reason ?? "")}</p>
    </Notice>
  );
}
