/** Signing in and reconnecting. */
import { expect, expectAccessible } from "../support/fixtures";
import { test } from "./fixture";

test("a browser signs in by a link that works once, or by password", async ({
  home,
  page,
  service,
}) => {
  await service.call("admin.setPassword", { secret: "correct horse battery" });
  const { url } = await service.call("admin.link");
  await page.goto(url);
  await expect(page.getByRole("link", { name: "Admin console" })).toBeVisible();
  expect(page.url()).not.toContain("signin");
  await page.reload();
  await expect(page.getByRole("link", { name: "Admin console" })).toBeVisible();

  await page.evaluate(() => localStorage.setItem("anteroom.token", "stale"));
  await page.goto(url);
  await expect(page.getByRole("alert")).toContainText("link");
  await expectAccessible(page);
  await page.getByLabel("Admin password").fill("wrong");
  await home.button("Sign in").click();
  await expect(page.getByRole("alert")).toContainText("password");
  await page.getByLabel("Admin password").fill("correct horse battery");
  await page.keyboard.press("Enter");
  await page.getByRole("link", { name: "Admin console" }).click();
  await expect(page.getByRole("main")).not.toHaveAttribute("aria-busy");
  await expect(page.locator(".home")).toBeHidden();
});

test("the home screen reconnects and catches up by itself", async ({
  home,
  page,
  site,
  service,
}) => {
  let reachable = true;
  await page.routeWebSocket(/jsonrpc/, (socket) => {
    if (reachable) socket.connectToServer();
    else socket.close();
  });
  await home.openWith(site.hosted("Stays"), site.hosted("Goes"));
  await page.evaluate(async () => {
    const { management } = navigator.app;
    for (const type of ["install", "uninstall"]) {
      management?.addEventListener(type, (event) => {
        document.body.dataset[type] = (event as ApplicationEvent).application.name;
      });
    }
  });

  reachable = false;
  await service.stop();
  await expect(page.getByText("Reconnecting")).toBeVisible();
  await home.tile("Stays").click();
  await expect(page.getByText("Cannot reach Anteroom")).toBeVisible();
  await service.start();
  await service.call("app.uninstall", { app: "Goes" });
  await service.call("app.install", { url: site.hosted("Comes") });

  reachable = true;
  await expect(home.names).toHaveText(["Stays", "Comes"]);
  await expect(page.getByText("Reconnecting")).toBeHidden();
  expect(await page.evaluate(() => ({ ...document.body.dataset }))).toEqual({
    install: "Comes",
    uninstall: "Goes",
  });
});
