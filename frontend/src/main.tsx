import { render } from "preact";
import { Console } from "./admin/console";
import { Connection } from "./rpc";
import { webSocketTransport } from "./rpc/transports";
import { moveFocusByArrow, Toasts } from "./ui";

const code = new URLSearchParams(location.hash.slice(1)).get("signin");
if (code) {
  const response = await fetch("/signin", { method: "POST", body: JSON.stringify({ code }) });
  localStorage.setItem("anteroom.token", (await response.json()).token);
  location.hash = "#/admin";
}
const token = localStorage.getItem("anteroom.token") ?? "";
const connection = new Connection(webSocketTransport(location.origin, token));

addEventListener("keydown", moveFocusByArrow);
render(
  <>
    <Console connection={connection} />
    <Toasts />
  </>,
  document.body,
);
