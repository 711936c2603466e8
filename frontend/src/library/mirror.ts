import type { Connection } from "../rpc/connection";
import type { App, ServiceEvent } from "../rpc/wire";
import { Application, ApplicationEvent } from "./application";
import { type Client, createClient } from "./client";

/** The events of the service that are fired, under the same names, at an Application. */
const OWN_EVENTS = ["launch", "pause", "resume", "terminate", "updatestatechange"];

/** Where the events go that are not about one app alone. */
interface EventTargets {
  registry: EventTarget;
  management: EventTarget;
}

interface Entry {
  record: App;
  readonly application: Application;
}

/**
 * Keeps one Application for each app that the page may see, and turns the service's events
 * into DOM events. Only snapshots and events change a known app: they come in order, whereas
 * the answer to a call may be older than an event that arrived before it.
 */
export class Mirror {
  connected = true;
  readonly client: Client;

  readonly #targets: EventTargets;
  readonly #entries = new Map<string, Entry>();
  #hadSnapshot = false;

  constructor(connection: Connection, targets: EventTargets) {
    this.client = createClient(connection);
    this.#targets = targets;
    connection.watch({
      snapshot: (apps) => this.#catchUp(apps),
      event: (event) => this.#receive(event),
      lost: () => this.#setConnected(false),
    });
  }

  /** The live object for an app that a call returned. */
  readonly applicationFor = (record: App): Application => this.#entry(record).application;

  #entry(record: App): Entry {
    const entry: Entry = this.#entries.get(record.id) ?? {
      record,
      application: new Application(this.client, () => entry.record, this.applicationFor),
    };
    this.#entries.set(record.id, entry);
    return entry;
  }

  #receive({ type, app, topic }: ServiceEvent): void {
    if (app) this.#announce(app, [type]);
    else if (topic === "home") this.#notify("homechange");
    else if (topic === "session") this.#notify("lockchange");
  }

  #announce(record: App, types: string[]): void {
    const { registry, management } = this.#targets;
    const entry = this.#entry(record);
    const { application } = entry;
    const fire = (target: EventTarget, type: string) =>
      target.dispatchEvent(new ApplicationEvent(type, { application }));

    entry.record = record;
    if (types.includes("uninstall")) this.#entries.delete(record.id);
    for (const type of types) {
      if (OWN_EVENTS.includes(type)) fire(application, type);
      else if (["install", "uninstall", "rollback"].includes(type)) fire(management, type);
      else if (type === "configchange" && record.origin === location.origin) {
        registry.dispatchEvent(new Event("configurationchange"));
      }
    }
    fire(application, "change");
    fire(management, "change");
  }

  /** Fires the events that a page missed while it was disconnected. */
  #catchUp(apps: App[]): void {
    if (this.#hadSnapshot) {
      const present = new Set(apps.map((app) => app.id));
      for (const { record } of [...this.#entries.values()]) {
        if (present.has(record.id)) continue;
        const gone: App = { ...record, state: "terminated" };
        this.#announce(gone, [...eventsBetween(record, gone), "uninstall"]);
      }
    }
    for (const app of apps) {
      const known = this.#entries.get(app.id)?.record;
      if (!known && this.#hadSnapshot) this.#announce(app, ["install"]);
      else if (!known) this.#entry(app);
      else if (JSON.stringify(known) !== JSON.stringify(app)) {
        this.#announce(app, eventsBetween(known, app));
      }
    }
    const missedSome = this.#hadSnapshot || !this.connected;
    this.#hadSnapshot = true;
    this.#setConnected(true);
    if (missedSome) this.#notify("homechange", "lockchange");
  }

  #setConnected(connected: boolean): void {
    if (this.connected === connected) return;
    this.connected = connected;
    this.#notify("connectionchange");
  }

  #notify(...types: string[]): void {
    for (const type of types) this.#targets.management.dispatchEvent(new Event(type));
  }
}

function eventsBetween(before: App, after: App): string[] {
  const types = [];
  if (before.state !== after.state) {
    if (before.state === "terminated") types.push("launch");
    if (after.state === "paused") types.push("pause");
    else if (after.state === "terminated") types.push("terminate");
    else if (before.state === "paused") types.push("resume");
  }
  if (before.updateState !== after.updateState) types.push("updatestatechange");
  return types;
}
