import { execFile } from "node:child_process";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { strToU8, zipSync } from "fflate";
import { BINARY, type Service } from "../support/service";
import { type ConsolePage, expect, test } from "./fixture";

const SCRIPT = `#!/bin/sh
for word; do [ "$last" = --result-file ] && result=$word; last=$word; done
case $1:$2 in
--action-install:fail) echo "<b>no paper</b>"; exit 3 ;;
--action-install:hold) exec sleep 600 ;;
esac
echo '{"resultCode":700}' >"$result"
`;

const anteroom = (...args: string[]) => promisify(execFile)(BINARY, args);

/** Writes a deployment of one app and then a script, and returns its manifest's path. */
async function draft(service: Service, name: string, argument: string): Promise<string> {
  const dir = join(service.dir, "drafts", name);
  const steps = [
    { description: "Menu board", handler: "anteroom/app:1", files: ["menu.zip"] },
    {
      description: "Set the printer up",
      handler: "microsoft/script:1",
      files: ["run.sh"],
      handlerProperties: { scriptFileName: "run.sh", arguments: argument },
    },
  ];
  const manifest = {
    manifestVersion: "5.0",
    updateId: { provider: "Acme", name, version: "1.0" },
    compatibility: [{ model: "kiosk" }],
    instructions: { steps },
  };
  await mkdir(dir, { recursive: true });
  await writeFile(join(dir, "menu.zip"), zipSync({ "index.html": strToU8("<title>Menu</title>") }));
  await writeFile(join(dir, "run.sh"), SCRIPT);
  await writeFile(join(dir, "manifest.json"), JSON.stringify(manifest));
  return join(dir, "manifest.json");
}

async function choose(admin: ConsolePage, folder: string): Promise<void> {
  const chooser = admin.page.waitForEvent("filechooser");
  await admin.button("Choose a folder").click();
  await (await chooser).setFiles(folder);
}

test("an upload is checked, and runs once it is signed and allowed", async ({ admin, service }) => {
  const [key, signed] = [join(service.dir, "root.key"), join(service.dir, "signed")];
  const manifest = await draft(service, "Lobby", "pass");
  await anteroom("deploy", "keygen", key);
  await anteroom("deploy", "create", manifest, "--key", key, "--out", signed);
  const trusted = [await readFile(`${key}.pub`, "utf8")];
  await service.call("settings.set", { values: { "deploy.root_keys": trusted } });
  await admin.open("deployments");
  await expect(admin.page.getByText("No deployments yet")).toBeVisible();

  await admin.button("Upload a deployment").click();
  await choose(admin, join(manifest, ".."));
  await expect(admin.dialog).toContainText("it has no signature");
  await choose(admin, signed);
  await expect(admin.dialog).toContainText("deploy.allow_scripts");
  await expect(admin.button("Deploy")).toHaveCount(0);

  await service.call("settings.set", { values: { "deploy.allow_scripts": true } });
  await choose(admin, signed);
  await expect(admin.dialog).toContainText("Lobby 1.0 is ready to deploy");
  await admin.expectAccessible();
  expect(await service.call("app.list")).toEqual([]);

  await admin.button("Deploy").click();
  await expect(admin.toasts).toContainText("Deployed Lobby 1.0.");
  const steps = admin.card("Lobby 1.0").getByRole("listitem");
  await expect(steps).toContainText([/Menu board.*Succeeded/, /printer.*Succeeded/]);
  expect(await service.call("app.list")).toHaveLength(1);
});

test("steps show their results, and a deployment can be cancelled", async ({ admin, service }) => {
  await service.call("deploy.run", { file: await draft(service, "Broken", "fail") });
  await admin.open("deployments");
  const broken = admin.card("Broken 1.0");
  await expect(broken.getByRole("listitem")).toContainText(["Rolled back", /0x30501003.*Failed/]);
  await expect(broken.locator("pre")).toHaveText("<b>no paper</b>");
  await admin.expectAccessible();

  const slow = service.call("deploy.run", { file: await draft(service, "Slow", "hold") });
  const steps = admin.card("Slow 1.0").getByRole("listitem");
  await expect(steps).toContainText(["Succeeded", "Running"]);
  await admin.button("Cancel deployment").click();
  await admin.button("Stop and roll back").click();
  await expect(steps).toContainText(["Rolled back", "Cancelled"]);
  expect((await slow).deployment.state).toBe("cancelled");

  await admin.link("Broken 1.0").click();
  await expect(broken).toContainText("exit status 3");
});
