import { expect, test } from "./fixture";

test("one choice of what is shown: at an install, on an app's page and in the settings", async ({
  admin,
  page,
  service,
  site,
}) => {
  const shown = async () => (await service.call("show.get")).apps;
  const news = await service.call("app.install", { url: site.hosted("News") });
  await service.call("app.configure", { app: news.id, startUp: "foreground" });
  await admin.open("settings/kiosk");
  await expect(page.getByLabel("App on screen")).toHaveValue(news.id);

  await admin.open("apps");
  await admin.button(/^Install/).click();
  await page.getByLabel("Web address").fill(site.hosted("Menu"));
  await admin.dialog.getByRole("button", { name: "Install", exact: true }).click();
  await admin.button("Show on this screen").click();
  await expect(admin.button("Stop showing")).toBeVisible();
  expect(await shown()).toMatchObject([{ name: "Menu" }]);
  await admin.button("Done").click();

  await admin.open("settings/kiosk");
  await admin.button("Add an app to take turns").click();
  await admin.button("Move app 2 up").click();
  const time = page.getByRole("group", { name: "App 1" }).getByLabel("Shown for");
  await time.fill("a while");
  await admin.button("Save").click();
  await expect(page.getByRole("alert")).toContainText("not a length of time");
  await time.fill("2 min");
  await admin.expectAccessible();
  await admin.button("Save").click();
  await expect.poll(shown).toMatchObject([
    { name: "News", time: "2m" },
    { name: "Menu", time: "30s" },
  ]);

  await admin.open(`apps/${news.id}`);
  await admin.button("Stop showing").click();
  await expect.poll(shown).toMatchObject([{ name: "Menu" }]);
  await admin.open("settings/kiosk");
  await page.getByLabel("App on screen").selectOption("The home screen");
  await admin.button("Save").click();
  await expect.poll(shown).toEqual([]);
});

test("a setting that needs a restart says so, and the console comes back from it", async ({
  admin,
  page,
  service,
}) => {
  await service.call("admin.setPin", { secret: "2468" });
  await admin.open("settings/kiosk");
  await page.getByRole("switch", { name: "Start as a kiosk" }).click();
  await admin.button("Save").click();
  await expect(admin.toasts).toContainText("A restart puts them all in force");
  await admin.button("Restart Anteroom").click();
  await expect(admin.toasts).toContainText("has restarted");
  await expect(page.getByText("A restart is needed")).toBeHidden();
  await admin.link("Device").click();
  await expect(admin.card("This device")).toContainText("Kiosk");
});
