/** An app's condition in a few words, for its row and its page. */
import { Building2, CircleAlert, Pin, TriangleAlert } from "lucide-preact";
import type { App } from "../../rpc";
import { classes } from "../../ui";
import { Badge } from "../kit";
import { errorIsRefusal, isUndecided } from "../rehearsal/parts";
import { sourceName } from "../sources";
import { words } from "./strings";

export function State({ app }: { app: App }) {
  const { state, health, background } = app;
  const unhealthy = health === "unhealthy";
  return (
    <span class={classes("state", state, unhealthy && "unhealthy")}>
      <span>{state === "running" && background ? words.background : words.states[state]}</span>
      {(unhealthy || (health === "healthy" && state !== "terminated")) && (
        <span class="health">{words.health[health]}</span>
      )}
    </span>
  );
}

export function StatusBadges({ app }: { app: App }) {
  return (
    <>
      {app.managedBy && (
        <Badge tone="accent" icon={Building2}>
          {words.managedBy(sourceName(app.managedBy))}
        </Badge>
      )}
      {(app.onTrial || app.onProbation) && (
        <Badge>{app.onTrial ? words.onTrial : words.onProbation}</Badge>
      )}
      {app.warnings.length > 0 && (
        <Badge tone="warning" icon={TriangleAlert}>
          {words.warnings(app.warnings.length)}
        </Badge>
      )}
    </>
  );
}

/** Why an app has no update to offer, or what is wrong with the one that it has. */
export function UpdateStatus({ app }: { app: App }) {
  const { update } = words;
  if (app.rehearsing) return <Badge tone="accent">{update.rehearsing}</Badge>;
  if (app.lastError) {
    const undone = errorIsRefusal(app) ? update.refused : update.rolledBack;
    return (
      <Badge tone="danger" icon={CircleAlert}>
        {app.lastError.name === "RolledBackError" ? undone : update.failed}
      </Badge>
    );
  }
  if (isUndecided(app))
    return (
      <Badge tone="warning" icon={TriangleAlert}>
        {update.undecided}
      </Badge>
    );
  if (app.settings.pin) return <Badge icon={Pin}>{update.pinned}</Badge>;
  return <span class="field-hint">{app.updatable ? update.current : update.noSource}</span>;
}
