import { imageURL } from "../rpc/image";
import { isRefused } from "../rpc/refusal";
import type { App } from "../rpc/wire";
import type { Client } from "./client";
import { DownloadRequest } from "./download";
import { defineHandlers } from "./idl";
import { localName } from "./language";
import { DOMRequest, nullRequest } from "./request";

type Handler = ApplicationHandler<globalThis.ApplicationEvent>;

/** A view of the record that the mirror keeps current. */
export class Application extends EventTarget implements globalThis.Application {
  declare addEventListener: globalThis.Application["addEventListener"];
  declare removeEventListener: globalThis.Application["removeEventListener"];
  declare onlaunch: Handler;
  declare onpause: Handler;
  declare onresume: Handler;
  declare onterminate: Handler;
  declare onupdatestatechange: Handler;
  declare onchange: Handler;

  readonly #client: Client;
  readonly #record: () => App;
  readonly #applicationFor: (record: App) => Application;

  constructor(client: Client, record: () => App, applicationFor: (record: App) => Application) {
    super();
    this.#client = client;
    this.#record = record;
    this.#applicationFor = applicationFor;
  }

  get origin() {
    return this.#record().origin;
  }
  get manifest() {
    return (this.#record().manifest ?? {}) as Record<string, unknown>;
  }
  get installOrigin() {
    return this.#record().installOrigin;
  }
  get installTime() {
    return this.#record().installTime;
  }
  get parameters() {
    return this.#record().parameters as Record<string, unknown> | null;
  }
  get state() {
    return this.#record().state;
  }
  get updateState() {
    return this.#record().updateState;
  }
  get downloadSize() {
    return this.#record().downloadSize;
  }
  get id() {
    return this.#record().id;
  }
  get name() {
    return localName(this.#record());
  }
  get description() {
    return this.#record().description ?? "";
  }
  get version() {
    return this.#record().version;
  }
  get manifestURL() {
    return this.#record().manifestURL;
  }
  get startURL() {
    return this.#record().startURL;
  }
  get packaged() {
    return this.#record().packaged;
  }
  get health() {
    return this.#record().health;
  }
  get warnings() {
    return this.#record().warnings;
  }
  get shortcuts() {
    return (this.#record().shortcuts ?? []).map((it) => ({ name: localName(it), url: it.url }));
  }
  get position() {
    return this.#record().position;
  }
  get background() {
    return this.#record().background ?? false;
  }
  get required() {
    return this.#record().required ?? false;
  }
  get updatable() {
    return this.#record().updatable;
  }
  get update() {
    return this.#record().update ?? null;
  }
  get rehearsing() {
    return this.#record().rehearsing ?? false;
  }
  get updateRefused() {
    return isRefused(this.#record());
  }
  get iconTag() {
    return this.#record().icon ?? "";
  }
  get maskable() {
    return this.#record().maskable ?? false;
  }

  launch(options?: { url?: string }) {
    return nullRequest(this.#client.call("app.launch", { app: this.id, url: options?.url }));
  }

  // The contract gives hide() and exit() no way to fail: the state just stays as it is.
  hide(): void {
    this.#call("app.hide").catch(() => {});
  }

  exit(): void {
    this.#call("app.exit").catch(() => {});
  }

  uninstall() {
    return nullRequest(this.#call("app.uninstall"));
  }

  checkForUpdate() {
    return new DOMRequest(this.#call("app.checkUpdate").then((app) => app.updateState !== ""));
  }

  downloadUpdate(): DownloadRequest {
    return new DownloadRequest(this.#client, this);
  }

  applyUpdate(): DOMRequest<globalThis.Application> {
    return new DOMRequest(this.#call("app.applyUpdate").then(this.#applicationFor));
  }

  getIcon() {
    return new DOMRequest(this.#client.call("app.icon", { app: this.id }).then(imageURL));
  }

  /** The attributes, which JSON.stringify would otherwise miss for being on the prototype. */
  toJSON(): Record<string, unknown> {
    const members = Object.entries(Object.getOwnPropertyDescriptors(Application.prototype));
    const attributes = members.filter(([, { get, set }]) => get && !set);
    return Object.fromEntries(attributes.map(([name]) => [name, Reflect.get(this, name)]));
  }

  #call(method: `app.${"hide" | "exit" | "uninstall" | "checkUpdate" | "applyUpdate"}`) {
    return this.#client.call(method, { app: this.id });
  }
}

defineHandlers(Application, "launch", "pause", "resume", "terminate");
defineHandlers(Application, "updatestatechange", "change");

export class ApplicationEvent extends Event implements globalThis.ApplicationEvent {
  readonly #application: globalThis.Application;

  constructor(type: string, init: EventInit & { application: globalThis.Application }) {
    if (!(init?.application instanceof Application)) {
      throw new TypeError("an ApplicationEvent needs an application");
    }
    super(type, init);
    this.#application = init.application;
  }

  get application() {
    return this.#application;
  }
}
