import type { Connection } from "../rpc/connection";
import type { Client } from "./client";
import { defineHandlers, requiredString } from "./idl";
import { ApplicationManagement } from "./management";
import { Mirror } from "./mirror";
import { DOMRequest, nullRequest, refuse } from "./request";

export class ApplicationRegistry extends EventTarget implements globalThis.ApplicationRegistry {
  declare onconfigurationchange: ApplicationHandler;

  readonly #client: Client;
  readonly #mirror: Mirror;
  readonly #management = new ApplicationManagement(() => this.#mirror);
  /** Only decides whether the page sees `management`; the service checks every call itself. */
  #manages: boolean;

  constructor(connection: Connection, manages: boolean) {
    super();
    this.#manages = manages;
    this.#mirror = new Mirror(connection, { registry: this, management: this.#management });
    this.#client = this.#mirror.client;

    // Trust can change while the page is open.
    const askLevel = () =>
      connection.call("session.info").then(
        ({ level }) => {
          this.#manages = level === "manage" || level === "admin";
        },
        () => {}, // asked again with the next snapshot
      );
    connection.watch({
      snapshot: askLevel,
      event: ({ topic }) => topic === "session" && askLevel(),
    });
  }

  get management() {
    return this.#manages ? this.#management : null;
  }

  install(...args: [manifestUrl: string, parameters?: object | null]) {
    const url = absolute(requiredString("install", args));
    const given = args[1] ?? undefined;
    if (given !== undefined && typeof given !== "object") {
      throw new TypeError("the parameters of install() must be an object");
    }
    let parameters: unknown;
    try {
      // A copy, since the caller may change the object before it is sent.
      parameters = given && JSON.parse(JSON.stringify(given));
    } catch {
      return nullRequest(refuse("InvalidArgumentError", "cannot store the parameters as JSON"));
    }
    return nullRequest(this.#client.call("app.install", { url, parameters, strict: true }));
  }

  getSelf(): DOMRequest<Application | null> {
    const self = this.#client.call("app.self");
    return new DOMRequest(self.then((app) => app && this.#mirror.applicationFor(app)));
  }

  getInstalled(): DOMRequest<Application[]> {
    const installed = this.#client.call("app.installed");
    return new DOMRequest(installed.then((apps) => apps.map(this.#mirror.applicationFor)));
  }

  checkInstalled(...args: [manifestURL: string]) {
    const manifestURL = absolute(requiredString("checkInstalled", args));
    return new DOMRequest(this.#client.call("app.checkInstalled", { manifestURL }));
  }

  reportReady() {
    return nullRequest(this.#client.call("app.reportHealth", { ok: true }));
  }

  reportBroken(reason = "") {
    return nullRequest(this.#client.call("app.reportHealth", { ok: false, reason: `${reason}` }));
  }

  getConfiguration() {
    return new DOMRequest(this.#client.call("app.config"));
  }

  acceptConfiguration() {
    return nullRequest(this.#client.call("app.reportConfig", { ok: true }));
  }

  rejectConfiguration(reason = "") {
    return nullRequest(this.#client.call("app.reportConfig", { ok: false, reason: `${reason}` }));
  }
}

defineHandlers(ApplicationRegistry, "configurationchange");

/** What is no URL goes to the service as it is, since a missing permission is reported first. */
function absolute(url: string): string {
  return URL.canParse(url, document.baseURI) ? new URL(url, document.baseURI).href : url;
}
