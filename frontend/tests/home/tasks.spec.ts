/** What people come to the home screen to do. */

import { startBox } from "../support/box";
import { expect, expectAccessible } from "../support/fixtures";
import { REPORTS_BROKEN } from "../support/site";
import { test } from "./fixture";

test("a new user installs, opens and updates a demo app, offline", async ({ home, page }) => {
  await home.openWith();
  const step = page.locator("[aria-current=step]");
  await expect(step).toContainText("Install an app");
  await expectAccessible(page);

  await home.button("Install Sketch").click();
  await home.tile("Sketch").click();
  await expect(home.tile("Sketch")).toHaveAccessibleDescription("Running");
  await expect(step).toContainText("Download its update");
  await home.button("Update Sketch").click();
  await expect(page.getByRole("progressbar", { name: "Download of Sketch" })).toBeVisible();
  await expect(home.button("Checking the update of Sketch")).toBeDisabled();
  await home.button("Apply the update of Sketch").click();
  await expect(page.getByText("Sketch is now at version 1.1.0.")).toBeVisible();
  await expect(page.getByText("That is the whole tour.")).toBeVisible();
});

test("every demo app comes up with a clean console", async ({ service }) => {
  const { offers } = await service.call("home.info");
  expect(offers.map((offer) => offer.name)).toEqual(["Focus", "Sketch", "Tiles"]);
  for (const { manifestURL: app } of offers) {
    await service.call("app.install", { url: app });
    await service.call("app.launch", { app });
    await expect(async () => {
      expect(await service.call("app.info", { app })).toMatchObject({ health: "healthy" });
    }).toPass();
    expect(await service.call("app.logs", { app })).toEqual([]);
  }
});

test("an app is added by address, and uninstalled after a confirmation", async ({
  home,
  page,
  site,
}) => {
  site.hosted("Notes");
  await home.openWith();
  await home.button("Add app").click();
  const address = page.getByLabel("Web address");
  await address.fill(`${site.origin}/missing`);
  await address.press("Enter");
  await expect(page.getByRole("alert")).toContainText("404");
  await expectAccessible(page);

  await address.fill(` ${site.origin}/notes/index.html `);
  await address.press("Enter");
  await expect(home.tile("Notes").locator("img")).toBeVisible();
  await expect(home.dialog).toBeHidden();

  await home.tile("Notes").click({ button: "right" });
  await home.button("Uninstall").click();
  await expect(home.button("Cancel")).toBeFocused();
  await home.button("Cancel").click();
  await expect(home.dialog).toHaveAccessibleName("Notes");
  await home.button("Uninstall").click();
  await expect(home.dialog).toHaveAccessibleName("Uninstall Notes?");
  await home.button("Uninstall").click();
  await expect(page.getByText("Notes was uninstalled.")).toBeVisible();
  await expect(home.names).toHaveCount(0);
});

test("a download shows progress and can be cancelled; Update all finishes", async ({
  home,
  page,
  site,
  service,
}) => {
  await service.rehearse(false);
  await home.openWith(site.packaged("Notes"), site.packaged("Maps"));
  for (const app of ["Notes", "Maps"]) {
    site.packaged(app, "2.0.0", { padding: 300_000, manifest: { release_notes: `<b>${app}</b>` } });
    await service.call("app.checkUpdate", { app });
  }
  const release = site.holdDownloads();
  // Someone else starts this one.
  const elsewhere = service.call("app.downloadUpdate", { app: "Notes" }).catch(({ name }) => name);
  await expect(page.getByRole("progressbar")).toHaveAttribute("aria-valuenow", /^(4\d|50)$/);
  await home.button("Cancel the download of Notes").click();
  expect(await elsewhere).toBe("UserCancel");
  await expect(home.button("Update Notes")).toBeFocused();

  release();
  await home.button("2 updates").click();
  await expect(home.dialog).toContainText("<b>Maps</b>");
  await expectAccessible(page);
  await home.button("Update all").click();
  await expect(home.dialog).toContainText("Every app is up to date.");
  const apps = await service.call("app.list");
  expect(apps.map((app) => app.version)).toEqual(["2.0.0", "2.0.0"]);
});

test("an update is seen to be checked, and one that is refused is not called a rollback", async ({
  home,
  page,
  site,
  service,
}) => {
  await home.openWith(site.packaged("Notes"));
  site.packaged("Notes", "2.0.0", { body: REPORTS_BROKEN });
  await service.call("app.checkUpdate", { app: "Notes" });
  await home.button("Update Notes").click();
  await expect(home.button("Checking the update of Notes")).toBeFocused();
  await expect(page.getByRole("progressbar")).toBeHidden();
  const toasts = page.locator(".toast");
  await expect(toasts).toHaveText(["The update of Notes does not work, so it was not applied."]);
  await expect(page.locator(".update-step")).toBeHidden();

  await home.tile("Notes").click({ button: "right" });
  await expect(home.dialog).toContainText("Version 1.0.0");
  await home.button("Check for update").click();
  await expect(toasts).toHaveText([/not applied/, "Notes has no newer version that works."]);
});

test("tiles, marks, the switcher and the order follow changes made elsewhere", async ({
  home,
  page,
  site,
  service,
}) => {
  await home.openWith(site.hosted("Notes"));
  await service.call("app.install", { url: site.packaged("Maps") });
  await expect(home.names).toHaveText(["Notes", "Maps"]);
  await service.call("app.reorder", { apps: ["Maps"] });
  await expect(home.names).toHaveText(["Maps", "Notes"]);

  await service.call("app.launch", { app: "Maps" });
  await service.call("app.hide", { app: "Maps" });
  await expect(home.tile("Maps")).toHaveAccessibleDescription("Paused");
  for (const colorScheme of ["dark", "light"] as const) {
    await page.emulateMedia({ colorScheme });
    await expectAccessible(page);
  }
  const switcher = page.getByRole("navigation", { name: "Open apps" });
  await switcher.getByRole("button", { name: "Maps Paused" }).click();
  await home.expectState("Maps", "running");
  await home.button("Close Maps").click();
  await expect(switcher).toBeHidden();

  await service.call("app.uninstall", { app: "Notes" });
  await expect(home.names).toHaveText(["Maps"]);
});

test("the admin's title, logo, wallpaper and clock show at once", async ({
  home,
  page,
  site,
  service,
}) => {
  await page.clock.install({ time: new Date(2030, 0, 7, 9, 41, 10) });
  await home.openWith(site.hosted("Notes"));
  await expect(page.locator("time")).toContainText("09:41");
  await page.clock.fastForward(60_000);
  await expect(page.locator("time")).toContainText("09:42");

  const picture = `${import.meta.dirname}/../../../build/appicon.png`;
  const settings = { title: "<i>Library</i>", clock: false, logo: picture, wallpaper: picture };
  const values = Object.fromEntries(Object.entries(settings).map(([key, v]) => [`home.${key}`, v]));
  await service.call("settings.set", { values });
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("<i>Library</i>");
  await expect(page.locator("time")).toBeHidden();
  for (const image of [".brand img", ".wallpaper"]) {
    await expect(page.locator(image)).toHaveAttribute("src", /^data:image\/png/);
  }
  await expectAccessible(page);
});

test.describe(() => {
  test.use({ locale: "de-AT" });
  test("app names follow the system's language", async ({ home, site }) => {
    const named = (name: string, name_localized: object) =>
      site.hosted(name, { manifest: { name_localized } });
    await home.openWith(
      named("Exact", { de: "Breit", "de-AT": "Genau" }),
      named("Broader", { "de-CH": "Nachbar", de: "Breiter" }),
      named("Plain", { fr: "Simple" }),
    );
    await expect(home.names).toHaveText(["Genau", "Breiter", "Plain"]);
  });
});

test("adding a server with its own certificate asks whether to trust it", async ({
  home,
  page,
}) => {
  const box = await startBox();
  await home.openWith();
  await home.button("Add app").click();
  await page.getByLabel("Web address").fill(box.url);
  await page.keyboard.press("Enter");
  await expect(page.getByText(box.fingerprint)).toBeVisible();
  await home.button("Trust and continue").click();
  await expect(home.names).toHaveText(["Box"]);
});
