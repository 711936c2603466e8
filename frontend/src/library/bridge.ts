/** The entry of bridge.js, which runs at the start of every document in an app's window. */
import { Connection } from "../rpc/connection";
import { bindingTransport } from "../rpc/transports";
import { provideNavigatorApp } from ".";

/** Given by the service: the origins that get navigator.app, and those of them that manage. */
declare const __anteroomBoot: { origins: string[]; managers?: string[] };

const { origins, managers } = __anteroomBoot;
const transport = bindingTransport();
// Unlike location.origin, this one is opaque in a sandboxed document.
if (transport && window === top && origins.includes(window.origin)) {
  provideNavigatorApp(new Connection(transport), managers?.includes(window.origin) ?? false);
}
