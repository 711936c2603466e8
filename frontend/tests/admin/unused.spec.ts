/** The console leaves out the settings and pages that would do nothing. */
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { BINARY } from "../support/service";
import { expect, test } from "./fixture";

test("an app's page has only the settings that can apply to it", async ({
  admin,
  page,
  service,
  site,
}) => {
  const hosted = await service.call("app.install", { url: site.hosted("Board") });
  const packaged = await service.call("app.install", { url: site.packaged("Menu") });
  const setting = (name: string) => page.getByRole("switch", { name });
  const allowList = page.getByLabel("Allow-list");

  await admin.open(`apps/${packaged.id}/settings`);
  await expect(page.getByLabel("Update policy")).toBeVisible();
  await expect(setting("Local network")).toBeHidden();

  await admin.open(`apps/${hosted.id}/settings`);
  await expect(setting("Local network")).toBeVisible();
  await expect(allowList).toBeVisible();
  await expect(admin.button("Change the channel")).toBeHidden();
  await expect(setting("Thunder")).toBeHidden();
  await expect(admin.card("In a kiosk")).toBeHidden();

  await setting("Block the network").click();
  await expect(setting("Local network")).toBeHidden();
  await expect(allowList).toBeHidden();

  const values = { "kiosk.enabled": true, "kiosk.idle_reset": "2m" };
  await service.call("admin.setPin", { secret: "2468" });
  await service.call("settings.set", { values });
  await expect(setting("Keep data")).toBeVisible();
});

test("an app from a published site has a channel", async ({ admin, service }) => {
  const demo = join(import.meta.dirname, "../../demos/focus/1.0.0");
  const out = join(service.dir, "site");
  execFileSync(BINARY, ["publish", demo, "--out", out, "--version", "1.0.0"]);
  const { id } = await service.call("app.install", { url: join(out, "manifest.json") });
  await admin.open(`apps/${id}/settings`);
  await expect(admin.button("Change the channel")).toBeVisible();
});

test("a setting that does not apply can still be undone, or set ahead", async ({
  admin,
  page,
  service,
  site,
}) => {
  const { id } = await service.call("app.install", { url: site.hosted("Board") });
  await service.call("app.configure", { app: id, keepData: true });
  const keepData = page.getByRole("switch", { name: "Keep data" });
  await admin.open(`apps/${id}/settings`);
  await keepData.click();
  await expect(keepData).not.toBeChecked();
  await page.reload();
  await expect(admin.card("Permissions")).toBeVisible();
  await expect(keepData).toBeHidden();

  await admin.button(/^Show \d+ settings that do not apply$/).click();
  await expect(keepData).toBeVisible();
  await expect(admin.button("Change the channel")).toBeVisible();
});

test("a desktop has no kiosk settings but those that were changed", async ({
  admin,
  page,
  service,
}) => {
  await admin.open("settings/kiosk");
  await expect(page.getByLabel("Most paused apps")).toBeVisible();
  await expect(page.getByLabel("Start over when idle for")).toBeHidden();
  await expect(page.getByLabel("Warn before that for")).toBeHidden();
  await service.call("settings.set", { values: { "kiosk.idle_warning": "20s" } });
  await expect(page.getByLabel("Warn before that for")).toHaveValue("20s");
});

test("a feature is under More until it is set up", async ({ admin, page, service, site }) => {
  const links = page.getByRole("navigation", { name: "Admin console" }).getByRole("link");
  const expectOptional = (...names: string[]) =>
    expect(links).toHaveText([
      ...["Home screen", "Apps", "Updates", "Activity"],
      ...names,
      ...["Settings", "More"],
    ]);
  await admin.open();
  await expectOptional();

  await admin.link("More").click();
  await admin.expectAccessible();
  await admin.link("Open Fleet").click();
  await expect(page.getByText("This device is in no fleet")).toBeVisible();
  await expectOptional("Fleet");

  await admin.link("Apps").click();
  await service.call("trust.grant", { origin: site.origin, level: "install" });
  await expectOptional("Trust");
  const menu = { pkgFamilyName: "menu", version: "1.0.0", appxSource: site.packaged("Menu") };
  await service.call("desired.apply", { document: JSON.stringify({ menu }) });
  await expectOptional("Managed by", "Trust");
});
