import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "microsoft-edge"];
const folders = (process.env.PATH ?? "").split(delimiter);

/** The system's browser, which the service under test uses too. */
export const BROWSER =
  process.env.ANTEROOM_BROWSER ??
  NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);

/** Only loopback names resolve, so that no test can reach out. */
export const BROWSER_FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost, EXCLUDE *.localhost",
];
