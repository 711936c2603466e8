/** The list of apps, updating from it, and one app's own page. */
import { FAST_POLL } from "../support/fixtures";
import { expect, test } from "./fixture";

test.use({ viewport: { width: 800, height: 480 }, hasTouch: true });

test("updates show notes and progress, and can be cancelled, retried and taken all at once", async ({
  admin,
  page,
  service,
  site,
}) => {
  await service.rehearse(false);
  await admin.open();
  await expect(page.getByText("No apps yet")).toBeVisible();
  for (const name of ["Notes", "Maps", "Gone"])
    await service.call("app.install", { url: site.packaged(name) });
  await expect(admin.row("Notes")).toContainText(/1\.0\.0.*Not running.*B.*Up to date/);

  const release_notes = "Faster <b>search</b>.";
  site.packaged("Notes", "2.0.0", { padding: 1_000_000, manifest: { release_notes } });
  site.packaged("Maps", "1.1.0");
  site.remove("/gone/manifest.json");
  await admin.link("Updates").tap();
  await admin.button("Check now").tap();
  await expect(admin.link("Updates, 2 waiting")).toBeVisible();
  await expect(admin.card("Waiting")).toContainText(`1.0.0 → 2.0.0 · 1 MB`);
  await expect(admin.card("Waiting")).toContainText(release_notes);
  await expect(admin.card("Could not be updated")).toContainText("NotFoundError");

  await service.call("settings.set", { values: { "network.bandwidth": "20 kB/s" } });
  await admin.button("Update Notes").tap();
  await expect(admin.card("Waiting")).toContainText(/kB of 1 MB · \d+ kB\/s · \d+ s left/);
  await admin.expectAccessible();
  await admin.link("Apps").tap();
  await expect(admin.row("Notes").getByRole("progressbar")).toBeVisible();
  await expect(admin.row("Gone")).toContainText("Failed");
  await admin.expectAccessible();
  await admin.button("Cancel the download of Notes").tap();
  await expect(admin.button("Update Notes")).toBeVisible();

  await service.call("settings.set", { values: { "network.bandwidth": null } });
  await admin.button("Update all").tap();
  await expect(admin.toasts).toContainText("2 apps were updated");
  await expect(admin.toasts).toContainText("1 app could not be updated");
  await expect(admin.row("Notes")).toContainText(/2\.0\.0.*Up to date/);

  site.packaged("Gone");
  await admin.open("updates");
  await admin.button("Try again to update Gone").tap();
  await expect(page.getByText("Every app is up to date")).toBeVisible();
  await expect(admin.card("Recently updated")).toContainText(release_notes);
});

test("an app can be rolled back, pinned and set up, and its history says so", async ({
  admin,
  page,
  service,
  site,
}) => {
  await service.rehearse(false);
  await service.call("app.install", { url: site.hosted("First") });
  const { id: app } = await service.call("app.install", { url: site.packaged("Notes") });
  site.packaged("Notes", "2.0.0");
  await service.call("app.update", { app });
  const info = () => service.call("app.info", { app });

  await admin.open();
  await admin.link("Notes").tap();
  await admin.button("Roll back").tap();
  await admin.dialog.getByRole("button", { name: "Roll back" }).tap();
  await expect(admin.card("Version 1.0.0")).toBeVisible();
  await admin.button("Pin").tap();
  await admin.dialog.getByLabel("Version").fill("9.9");
  await page.keyboard.press("Enter");
  await expect(admin.dialog.getByRole("alert")).toContainText("9.9");
  await admin.dialog.getByLabel("Version").fill("2.0.0");
  await page.keyboard.press("Enter");
  await expect(admin.card("Version 2.0.0")).toContainText("Pinned to 2.0.0");
  await admin.button("Unpin").tap();
  await expect(admin.button("Pin")).toBeVisible();

  await page.getByRole("main").getByRole("link", { name: "Settings" }).tap();
  await page.getByLabel("Update policy").selectOption("download");
  await page.getByLabel("Start-up role").selectOption("background");
  await page.getByRole("switch", { name: "Camera" }).tap();
  await admin.button(/^Show \d+ settings that do not apply$/).tap();
  await page.getByRole("switch", { name: "Keep data" }).tap();
  await page.getByLabel("Allow-list").fill("not an origin");
  await admin.button("Add").tap();
  await expect(page.getByRole("alert")).toContainText("write an origin");
  await page.getByLabel("Allow-list").fill("https://*.example.com");
  await admin.button("Add").tap();
  await admin.button("Change the channel").tap();
  await admin.dialog.getByRole("button", { name: "On-screen keyboard" }).tap();
  for (const key of [..."beta", "Enter"]) await admin.button(key).tap();
  await expect
    .poll(async () => (await info()).settings, FAST_POLL)
    .toEqual({
      policy: "download",
      startUp: "background",
      camera: true,
      keepData: true,
      allowList: ["https://*.example.com"],
      channel: "beta",
    });
  const signingKey = "aerugqztij5biqquuk3mfwpsaibuegaqcitgfchwuosuofdjabzqaaic";
  await admin.button("Change the signing key").tap();
  await admin.dialog.getByLabel("Public key").fill(signingKey);
  await admin.button("Save").tap();
  await expect(admin.card("Updates")).toContainText(signingKey);
  await admin.button("Move earlier").tap();
  await expect(page.getByText("1 of 2")).toBeVisible();
  await admin.expectAccessible();

  await admin.link("History").tap();
  for (const line of [
    "Installed 1.0.0",
    "Rolled back from 2.0.0 to 1.0.0",
    "Unpinned",
    "Signing key changed",
  ]) {
    await expect(page.getByRole("listitem").filter({ hasText: line })).toContainText("by admin");
  }
  await admin.expectAccessible();

  await admin.open(`apps/${app}/settings`);
  await admin.button("Uninstall").tap();
  await admin.dialog.getByRole("button", { name: "Uninstall" }).tap();
  await expect(admin.row("First")).toBeVisible();
  await expect(admin.row("Notes")).toBeHidden();
  await admin.link("Activity").tap();
  await page.getByRole("searchbox").fill("notes uninstalled");
  await expect(page.getByRole("listitem")).toHaveText([/Notes · Uninstalled 2\.0\.0/]);
  await admin.expectAccessible();
});

test("a running app shows its screen, its console and its failure, and its data can be cleared", async ({
  admin,
  page,
  service,
  site,
}) => {
  const body = `<script>
    localStorage.visits = Number(localStorage.visits ?? 0) + 1;
    console.warn("visit <i>" + localStorage.visits + "</i>");
    setInterval(() => { document.querySelector("h1").textContent = Date.now(); }, 200);
  </script>`;
  const { id } = await service.call("app.install", {
    url: site.packaged("Clock", "1.0.0", { body }),
  });
  await admin.open(`apps/${id}`);
  await admin.button("Open").tap();
  const picture = page.getByAltText("What Clock shows now");
  const first = await picture.getAttribute("src");
  await admin.expectAccessible();
  await expect(picture).not.toHaveAttribute("src", first ?? "");

  await admin.link("Console log").tap();
  await admin.button("Reload").tap();
  await expect(page.getByRole("log")).toContainText("visit <i>2</i>");
  await admin.expectAccessible();

  await admin.open(`apps/${id}/settings`);
  await admin.button("Clear data").tap();
  await admin.dialog.getByRole("button", { name: "Clear data" }).tap();
  await expect(admin.toasts).toContainText("was cleared");
  await admin.button("Open").tap();
  await admin.link("Console log").tap();
  await expect(page.getByRole("log").getByText(/^visit/)).toHaveText([/1/, /2/, /1/]);

  const failing = `<script>navigator.app.reportBroken("the till is offline")</script>`;
  const till = await service.call("app.install", {
    url: site.packaged("Till", "1.0.0", { body: failing }),
  });
  await admin.open(`apps/${till.id}`);
  await admin.button("Open").tap();
  await expect(page.getByText(/The app is not working.*the till is offline/)).toBeVisible();
  await admin.link("Activity").tap();
  await page.getByLabel("Show").selectOption("problems");
  await expect(page.getByRole("listitem")).toHaveText([/Till · Stopped working.*till is offline/]);
});

test("a long list is drawn as it is scrolled, and is searched and sorted whole", async ({
  admin,
  page,
  service,
  site,
}) => {
  const names = Array.from({ length: 120 }, (_, index) => `Café ${index + 1}`);
  await Promise.all(
    names.map((name, index) =>
      service.call("app.install", {
        url: site.hosted(`app${index}`, { manifest: { name, icons: [] } }),
      }),
    ),
  );
  await admin.open();
  const rows = page.getByRole("rowheader");
  await expect(rows).toHaveCount(50);
  await page.getByLabel("Sort by").selectOption("name");
  await rows.last().scrollIntoViewIfNeeded();
  await expect(rows).toHaveCount(100);
  await expect(rows.last()).toContainText("Café 100");
  await page.getByRole("searchbox").fill("CAFE app119");
  await expect(rows).toHaveText([/Café 120/]);
  await page.getByLabel("Show").selectOption("open");
  await admin.button("Show all apps").tap();
  await expect(rows).toHaveCount(50);

  await admin.link("Activity").tap();
  const entries = page.getByRole("listitem");
  await entries.last().scrollIntoViewIfNeeded();
  await admin.button("Show older entries").tap();
  await expect(entries).toHaveCount(120);
});

test("the screen's own sign-in is saved and forgotten", async ({ admin, service, site }) => {
  const body = "<script>localStorage.token = 'owner'</script>";
  const { id } = await service.call("app.install", {
    url: site.packaged("Wall", "1.0.0", { body }),
  });
  await service.call("admin.setPin", { secret: "2468" });
  await service.call("settings.set", {
    values: { "kiosk.enabled": true, "kiosk.idle_reset": "2m" },
  });
  await admin.open(`apps/${id}/settings`);
  await admin.button("Save the sign-in").click();
  await expect(admin.toasts).toContainText("sign in on the screen first");

  await service.call("app.launch", { app: id });
  await admin.button("Save the sign-in").click();
  await expect(admin.card("In a kiosk")).toContainText("Every visitor starts signed in");
  await admin.expectAccessible();
  await admin.button("Forget the sign-in").click();
  await expect(admin.button("Forget the sign-in")).toBeHidden();
  expect((await service.call("app.savedSignIn", { app: id })).saved).toBe(false);
});

test("an app takes a name and an icon of the admin's, and gives the icon back", async ({
  admin,
  page,
  service,
  site,
}) => {
  const { id } = await service.call("app.install", { url: site.packaged("Notes") });
  await admin.open(`apps/${id}/settings`);
  await admin.button("Change the name").click();
  await page.getByRole("textbox", { name: "Name" }).fill("Front desk");
  await admin.button("Save").click();
  await expect(page.getByRole("heading", { name: "Front desk" })).toBeVisible();

  const picker = admin.card("Name and page").locator("input[type=file]");
  const file = { name: "tile.png", mimeType: "image/png" };
  await picker.setInputFiles({ ...file, buffer: Buffer.from("text") });
  await expect(page.getByRole("alert")).toContainText("choose another picture");
  await picker.setInputFiles({ ...file, buffer: await page.screenshot() });
  await admin.button("Use the app's own icon").click();
  await expect(admin.button("Use the app's own icon")).toBeHidden();
  expect((await service.call("app.info", { app: id })).settings).toEqual({ name: "Front desk" });
});
