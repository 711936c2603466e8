/** Refused releases, data that is set aside, and the switches for both kinds of check. */
import { FAST_POLL } from "../support/fixtures";
import { REPORTS_BROKEN } from "../support/site";
import { expect, test } from "./fixture";

const THROWS = `<script>
  document.body.replaceChildren();
  throw new Error("<b>no notes</b>");
</script>`;

test("a refused release is explained with both pictures, and can be applied anyway", async ({
  admin,
  page,
  service,
  site,
}) => {
  const { id: app } = await service.call("app.install", { url: site.packaged("Notes") });
  const url = site.packaged("Notes", "2.0.0", { body: THROWS });
  await service.call("app.checkUpdate", { app });
  await admin.open();
  await admin.button("Update Notes").click();
  await expect(admin.button("Rehearsing the update of Notes")).toBeDisabled();
  await expect(admin.row("Notes")).toContainText(/1\.0\.0.*Refused/, { timeout: 90_000 });
  await expect(admin.toasts).toHaveText(
    "The update of Notes does not work, so it was not applied.",
  );

  await admin.button("Install app").click();
  await admin.dialog.getByRole("textbox").fill(url);
  await page.keyboard.press("Enter");
  await expect(admin.dialog).toContainText("apply this one anyway from the app's page");
  await page.keyboard.press("Escape");

  const why = admin.link("See details of the rehearsal of Notes");
  await admin.link("Activity").click();
  await page.getByLabel("Show").selectOption("problems");
  await expect(page.getByRole("listitem")).toHaveText([/Refused 2\.0\.0 after a rehearsal/]);
  await expect(why).toBeVisible();
  await admin.expectAccessible();
  await admin.link("Updates").click();
  await expect(admin.card("Could not be updated")).toContainText("Version 2.0.0 was refused.");
  await admin.expectAccessible();
  await why.click();

  const card = admin.card("Version 2.0.0 failed its rehearsal");
  await expect(card).toContainText("The page stayed blank.");
  await expect(card.locator("code")).toHaveText([/<b>no notes<\/b>/, /index\.html:\d+:\d+/]);
  await expect(page.getByRole("main")).not.toContainText(/--force|rolled back/i);
  const installed = card.getByRole("img", { name: "Installed version 1.0.0" });
  const candidate = card.getByRole("img", { name: "New version 2.0.0" });
  const pictures = await service.call("app.rehearsalPictures", { app });
  const prefix = "data:image/jpeg;base64,";
  await expect(installed).toHaveAttribute("src", prefix + pictures.installed?.data);
  await expect(candidate).toHaveAttribute("src", prefix + pictures.candidate?.data);
  const drop = async () =>
    ((await candidate.boundingBox())?.y ?? 0) - ((await installed.boundingBox())?.y ?? 0);
  await expect.poll(drop, FAST_POLL).toBe(0);
  await admin.expectAccessible();
  await page.setViewportSize({ width: 390, height: 844 });
  await expect.poll(drop, FAST_POLL).toBeGreaterThan(0);
  await admin.expectAccessible();

  await admin.button("Apply anyway").click();
  await admin.button("Cancel").click();
  expect(await service.call("app.info", { app })).toMatchObject({ version: "1.0.0" });
  await admin.button("Apply anyway").click();
  await admin.dialog.getByRole("button", { name: "Apply anyway" }).click();
  await expect(admin.card("Version 2.0.0")).toContainText("on trial");
  await expect(card).toContainText("The update was applied anyway.");
  await expect(admin.button("Apply anyway")).toBeHidden();
});

test("a page that hung has no picture, and applying it anyway moves a pin", async ({
  admin,
  page,
  service,
  site,
}) => {
  const { id: app } = await service.call("app.install", { url: site.packaged("Notes") });
  await service.call("app.pin", { app });
  site.packaged("Notes", "2.0.0", { body: "<script>for (;;);</script>" });
  await admin.open(`apps/${app}`);
  const pinning = service.call("app.pin", { app, version: "2.0.0" }).catch(({ name }) => name);
  await expect(admin.card("Version 1.0.0")).toContainText("Rehearsing");
  expect(await pinning).toBe("RolledBackError");
  await expect(page.getByRole("figure", { name: "New version" })).toContainText("No picture");
  await expect(page.getByRole("img", { name: "Installed version" })).toBeVisible();
  await admin.expectAccessible();

  await admin.button("Apply anyway").click();
  await expect(admin.dialog).toContainText("pinned to it");
  await admin.dialog.getByRole("button", { name: "Apply anyway" }).click();
  await expect(admin.card("Version 2.0.0")).toContainText("Pinned to 2.0.0");
});

test("a rehearsal with no verdict says why, and leaves the update to be applied", async ({
  admin,
  page,
  service,
  site,
}) => {
  const url = site.packaged("Notes", "1.0.0", { body: THROWS });
  const { id: app } = await service.call("app.install", { url });
  site.packaged("Notes", "2.0.0", { body: THROWS });
  await service.call("app.checkUpdate", { app });
  await service.call("app.downloadUpdate", { app });
  await admin.open();
  await expect(admin.row("Notes")).toContainText("No verdict");
  await admin.link("Activity").click();
  await expect(page.getByRole("listitem").first()).toContainText(/with no verdict.*either/);
  await admin.open("updates");
  await admin.link("See details of the rehearsal of Notes").click();
  const card = admin.card("The rehearsal of version 2.0.0 gave no verdict");
  await expect(card).toContainText("The installed version does not come up either.");
  await expect(admin.button("Apply anyway")).toBeHidden();
  await admin.button("Apply the update of Notes").click();
  await expect(card).toContainText("It was applied");
});

test("data that a rollback sets aside can be restored and discarded", async ({
  admin,
  page,
  service,
  site,
}) => {
  const first = `<script>
    console.log("format " + (localStorage.format ??= "1"));
    if (localStorage.format !== "1") navigator.app.reportBroken("unknown format");
  </script>`;
  const url = site.packaged("Notes", "1.0.0", { body: first });
  const { id: app } = await service.call("app.install", { url });
  const lastFormat = async () =>
    (await service.call("app.logs", { app })).findLast(({ text }) => /format \d/.test(text))?.text;
  const logged = () => expect.poll(lastFormat, FAST_POLL);
  await service.call("app.launch", { app });
  await logged().toBe("format 1");
  const second = `<script>console.log("wrote format " + (localStorage.format = "2"))</script>`;
  site.packaged("Notes", "2.0.0", { body: second });
  await service.call("app.update", { app });
  await logged().toBe("wrote format 2");

  await admin.open(`apps/${app}`);
  await expect(admin.card("Version 2.0.0")).toContainText(/passed its rehearsal.*on probation/);
  await admin.button("Roll back").click();
  await admin.dialog.getByRole("button", { name: "Roll back" }).click();
  const card = admin.card("Data set aside");
  await expect(card).toContainText("From version 2.0.0");
  await logged().toBe("format 1");
  await admin.expectAccessible();

  await admin.button("Restore the data from version 2.0.0").click();
  await expect(admin.dialog).toContainText("is set aside in its place");
  await admin.dialog.getByRole("button", { name: "Restore" }).click();
  await logged().toBe("format 2");

  await admin.button("Discard the data from version 1.0.0").click();
  await admin.dialog.getByRole("button", { name: "Discard" }).click();
  await expect(card).toBeHidden();
  await admin.link("History").click();
  await expect(page.getByText("Discarded data that was set aside")).toBeVisible();
  await expect(page.getByText("Data restored")).toHaveCount(2);
  await expect(page.getByText("Version 2.0.0 passed its rehearsal")).toBeVisible();
});

test("with rehearsals off a broken release is rolled back, unless its health is off too", async ({
  admin,
  page,
  service,
  site,
}) => {
  const { id: app } = await service.call("app.install", { url: site.packaged("Notes") });
  const info = () => expect.poll(() => service.call("app.info", { app }), FAST_POLL);
  async function turnOff(name: string) {
    const control = page.getByRole("switch", { name });
    await expect(control).toBeChecked();
    await control.click();
    await expect(control).not.toBeChecked();
  }

  await admin.open("settings/updates");
  await turnOff("Rehearse updates");
  await service.call("app.launch", { app });
  site.packaged("Notes", "2.0.0", { body: REPORTS_BROKEN });
  await service.call("app.update", { app });
  await expect(admin.toasts).toContainText("Notes went back to version 1.0.0.");
  await admin.open();
  await expect(admin.row("Notes")).toContainText("Rolled back");

  await admin.open(`apps/${app}/settings`);
  await turnOff("Watch the app's health");
  site.packaged("Notes", "3.0.0", { body: REPORTS_BROKEN });
  await service.call("app.update", { app });
  await info().toMatchObject({ version: "3.0.0", health: "healthy", settings: { noHealth: true } });
});
