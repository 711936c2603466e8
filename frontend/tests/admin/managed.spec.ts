import { mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "./fixture";

test("desired stands beside actual, with why they differ", async ({ admin, service, site }) => {
  await admin.open("managed");
  await expect(admin.page.getByText("Nothing manages this device")).toBeVisible();

  const menu = site.packaged("Menu", "1.0.0");
  const apply = (version: string, appxSource = menu) => {
    const apps = { menu: { pkgFamilyName: "menu", version, appxSource } };
    return service.call("desired.apply", { document: JSON.stringify(apps) });
  };
  await apply("1.0.0");
  await expect(admin.card("Local twin")).toContainText("As desired");

  await apply("2.0.0");
  const cells = admin.row("Menu").getByRole("cell");
  await expect(cells).toHaveText(["2.0.0", "1.0.0", /Differs.*the source has version "1.0.0"/]);
  await admin.expectAccessible();

  // What is no manifest is not tried again unasked.
  await apply("2.0.0", site.put("/next.json", "{"));
  await expect(cells.last()).toContainText("JSON");
  const location = site.packaged("Menu", "2.0.0");
  site.route("/next.json", (_, response) => response.writeHead(302, { location }).end());
  await admin.button("Try again now").click();
  await expect(cells).toHaveText(["2.0.0", "2.0.0", "As desired"]);
  await admin.link("Menu").click();
  await expect(admin.card("Desired state")).toContainText("Local twin");
});

test("empty declarations wait for the admin's word", async ({ admin, service, site }) => {
  const declare = (Type: string, Identifier: string, Payload: object) => ({
    Type,
    Identifier,
    Payload,
  });
  const app = (name: string, Install: string) =>
    declare("com.apple.configuration.app.managed", name, {
      ManifestURL: site.packaged(name),
      InstallBehavior: { Install },
    });
  const all = declare("com.apple.activation.simple", "all", {
    StandardConfigurations: ["Till", "Quiz"],
  });
  const folder = join(service.dir, "declarations");
  await mkdir(folder, { recursive: true });
  await writeFile(
    join(folder, "all.json"),
    JSON.stringify([all, app("Till", "Required"), app("Quiz", "Optional")]),
  );
  await admin.open("managed");
  await expect(admin.row("Till")).toContainText("As desired");
  await expect(admin.row("Quiz")).toContainText("Offered");

  await rm(folder, { recursive: true });
  await expect(admin.card("Declarations")).toContainText("held back");
  await admin.expectAccessible();
  expect(await service.call("app.list")).toHaveLength(1);

  await admin.button("Uninstall the apps").click();
  await admin.dialog.getByRole("button", { name: "Uninstall the apps" }).click();
  await expect(admin.page.getByText("Nothing manages this device")).toBeVisible();
  expect(await service.call("app.list")).toHaveLength(0);
});
