import { imageURL } from "../rpc/image";
import type { Session } from "../rpc/wire";
import { Application } from "./application";
import { defineHandlers, requiredString } from "./idl";
import type { Mirror } from "./mirror";
import { DOMRequest } from "./request";

type Handler = ApplicationHandler<ApplicationEvent>;

export class ApplicationManagement extends EventTarget implements globalThis.ApplicationManagement {
  declare addEventListener: globalThis.ApplicationManagement["addEventListener"];
  declare removeEventListener: globalThis.ApplicationManagement["removeEventListener"];
  declare oninstall: Handler;
  declare onuninstall: Handler;
  declare onchange: Handler;
  declare onrollback: Handler;
  declare onconnectionchange: ApplicationHandler;
  declare onhomechange: ApplicationHandler;
  declare onlockchange: ApplicationHandler;

  readonly #mirror: () => Mirror;

  constructor(mirror: () => Mirror) {
    super();
    this.#mirror = mirror;
  }

  get connected() {
    return this.#mirror().connected;
  }

  getAll(): DOMRequest<globalThis.Application[]> {
    const { client, applicationFor } = this.#mirror();
    return new DOMRequest(client.call("app.list").then((all) => all.map(applicationFor)));
  }

  applyUpdate(application: globalThis.Application) {
    if (!(application instanceof Application)) {
      throw new TypeError("applyUpdate() needs an Application");
    }
    return application.applyUpdate();
  }

  add(...args: [address: string, certificate?: string]): DOMRequest<globalThis.Application> {
    const { client, applicationFor } = this.#mirror();
    const url = requiredString("add", args);
    return new DOMRequest(
      client.call("app.install", { url, certificate: args[1] }).then(applicationFor),
    );
  }

  getHome() {
    return new DOMRequest(this.#mirror().client.call("home.info"));
  }

  getHomeImage(name: "logo" | "wallpaper") {
    return new DOMRequest(this.#mirror().client.call("home.image", { name }).then(imageURL));
  }

  getLock() {
    return lockRequest(this.#mirror().client.call("session.info"));
  }

  unlock(pin: string) {
    return lockRequest(this.#mirror().client.call("session.unlock", { pin }));
  }

  lock() {
    return lockRequest(this.#mirror().client.call("session.lock"));
  }
}

defineHandlers(ApplicationManagement, "install", "uninstall", "change", "rollback");
defineHandlers(ApplicationManagement, "connectionchange", "homechange", "lockchange");

function lockRequest(session: Promise<Session>): DOMRequest<ScreenLock> {
  return new DOMRequest(
    session.then(({ locked, canUnlock, hasPin, kiosk, level }) => {
      return { locked, canUnlock, hasPin, kiosk, admin: level === "admin" };
    }),
  );
}
