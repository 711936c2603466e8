import type { Connection } from "../rpc/connection";
import { defineHandlers, requiredString } from "./idl";
import { ApplicationManagement } from "./management";
import { Mirror } from "./mirror";
import { DOMRequest, nullRequest, refuse } from "./request";

export class ApplicationRegistry extends EventTarget implements globalThis.ApplicationRegistry {
  declare onconfigurationchange: ApplicationHandler;

  readonly #mirror: Mirror;
  readonly #management = new ApplicationManagement(() => this.#mirror);
  /** Only decides whether the page sees `management`; the service checks every call itself. */
  #manages: boolean;

  constructor(connection: Connection, manages: boolean) {
    super();
    this.#manages = manages;
    this.#mirror = new Mirror(connection, { registry: this, management: this.#management });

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
    return nullRequest(this.#mirror.call("app.install", { url, parameters, strict: true }));
  }

  getSelf(): DOMRequest<Application | null> {
    const mirror = this.#mirror;
    return new DOMRequest(mirror.call("app.self").then((app) => app && mirror.adopt(app)));
  }

  getInstalled(): DOMRequest<Application[]> {
    const mirror = this.#mirror;
    const installed = mirror.call("app.installed");
    return new DOMRequest(installed.then((apps) => apps.map((app) => mirror.adopt(app))));
  }

  checkInstalled(...args: [manifestURL: string]) {
    const manifestURL = absolute(requiredString("checkInstalled", args));
    return new DOMRequest(this.#mirror.call("app.checkInstalled", { manifestURL }));
  }

  reportReady() {
    return nullRequest(this.#mirror.call("app.reportHealth", { ok: true }));
  }

  reportBroken(reason = "") {
    return nullRequest(this.#mirror.call("app.reportHealth", { ok: false, reason: `${reason}` }));
  }

  getConfiguration() {
    return new DOMRequest(this.#mirror.call("app.config"));
  }

  acceptConfiguration() {
    return nullRequest(this.#mirror.call("app.reportConfig", { ok: true }));
  }

  rejectConfiguration(reason = "") {
    return nullRequest(this.#mirror.call("app.reportConfig", { ok: false, reason: `${reason}` }));
  }
}

defineHandlers(ApplicationRegistry, "configurationchange");

/** What is no URL goes to the service as it is, since a missing permission is reported first. */
function absolute(url: string): string {
  return URL.canParse(url, document.baseURI) ? new URL(url, document.baseURI).href : url;
}
