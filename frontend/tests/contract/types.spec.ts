/** The declarations that the service ships. */
import { execFile } from "node:child_process";
import { writeFile } from "node:fs/promises";
import { promisify } from "node:util";
import { expect } from "../support/fixtures";
import { test } from "../support/harness";

const USE = `
const app: Application | null = await navigator.app.getSelf();
const download = app?.downloadUpdate();
download?.addEventListener("progress", () => download.progress.toFixed(2));
app?.addEventListener("launch", (event) => event.application.name);
navigator.app.management?.addEventListener("install", (event) => event.application.launch());
// @ts-expect-error: attributes are read-only
if (app) app.state = "running";
export {};
`;

test("app.d.ts stands alone, and declares every member there is", async ({ harness }, info) => {
  const declared = await (await fetch(`${harness.service.url}/app.d.ts`)).text();
  const compilerOptions = { strict: true, noEmit: true, lib: ["ES2022", "DOM"], types: [] };
  await writeFile(info.outputPath("tsconfig.json"), JSON.stringify({ compilerOptions }));
  await writeFile(info.outputPath("app.d.ts"), declared);
  await writeFile(info.outputPath("use.ts"), USE);
  const compiler = `${import.meta.dirname}/../../node_modules/.bin/tsc`;
  const { stdout } = await promisify(execFile)(compiler, ["-p", info.outputDir]).catch((it) => it);
  expect(stdout).toBe("");

  const caller = await harness.caller("WebSocket", "manage");
  const names = ["Application", "ApplicationRegistry", "ApplicationManagement", "DownloadRequest"];
  for (const name of names) {
    const members = await caller.run(
      (_, name) => Object.keys(Reflect.get(globalThis, name).prototype),
      name,
    );
    const body = new RegExp(`^interface ${name} .*?^}`, "ms").exec(declared)?.[0] ?? "";
    const found = [...body.matchAll(/^ {2}(?:readonly )?(\w+)[:(]/gm)].map((match) => match[1]);
    expect(new Set(found)).toEqual(new Set(members));
  }
});
