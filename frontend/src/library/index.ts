/** navigator.app, over any connection to the service. app.d.ts describes it for its users. */
import type { Connection } from "../rpc/connection";
import { Application, ApplicationEvent } from "./application";
import { DownloadRequest } from "./download";
import { exposeInterfaces } from "./idl";
import { ApplicationManagement } from "./management";
import { ApplicationRegistry } from "./registry";
import { DOMRequest } from "./request";

/** Defines navigator.app. A page that never reads it costs the service nothing. */
export function provideNavigatorApp(connection: Connection, manages: boolean): void {
  let registry: ApplicationRegistry | undefined;
  Object.defineProperty(Navigator.prototype, "app", {
    configurable: true,
    enumerable: true,
    get() {
      registry ??= new ApplicationRegistry(connection, manages);
      return registry;
    },
  });
  exposeInterfaces({
    Application,
    ApplicationEvent,
    ApplicationManagement,
    ApplicationRegistry,
    DOMRequest,
    DownloadRequest,
  });
}
