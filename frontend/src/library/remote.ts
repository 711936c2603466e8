/** The entry of /app.js, which a trusted page in any browser includes with its token. */
import { Connection } from "../rpc/connection";
import { webSocketTransport } from "../rpc/transports";
import { provideNavigatorApp } from ".";

/** Given by the service, which knows what the token is good for. */
declare const __anteroomBoot: { manage: boolean };

const script = document.currentScript;
if (!(script instanceof HTMLScriptElement)) {
  throw new Error('include app.js with a plain <script src="…">, not as a module');
}

// In an app's window the page has navigator.app already.
if (!("app" in Navigator.prototype)) {
  const { origin, searchParams } = new URL(script.src);
  const transport = webSocketTransport(origin, searchParams.get("token") ?? "");
  provideNavigatorApp(new Connection(transport), __anteroomBoot.manage);
}
