/** The home screen with a thousand apps. */
import type { Page } from "@playwright/test";
import type { App } from "../../src/rpc/wire";
import { expect } from "../support/fixtures";
import { test } from "./fixture";

const APPS = 1000;
const FRAMES = 60;
/** Of the page's own processor time, so that a busy machine does not count against it. */
const FRAME_MS = 1000 / 60;
const KEY_MS = 100;

/** Shows the page APPS copies of the installed app, since installing as many takes too long. */
async function multiplyApps(page: Page): Promise<void> {
  const copies = (app: App) =>
    Array.from({ length: APPS }, (_, n) => ({
      ...app,
      id: `${app.id}~${n}`,
      name: `${app.name} ${n + 1}`,
      position: n,
    }));
  await page.routeWebSocket(/jsonrpc/, (socket) => {
    const service = socket.connectToServer();
    socket.onMessage((text) => service.send(`${text}`.replace(/~\d+/, "")));
    service.onMessage((text) => {
      const message = JSON.parse(`${text}`);
      if (Array.isArray(message.result)) message.result = message.result.flatMap(copies);
      if (message.result?.apps) message.result.apps = message.result.apps.flatMap(copies);
      socket.send(JSON.stringify(message));
    });
  });
}

test.beforeEach(async ({ home, page, site }) => {
  await multiplyApps(page);
  await home.openWith(site.hosted("App"));
  await expect(home.names).toHaveCount(APPS);
  await expect(page.locator(".tile img").first()).toBeVisible();
});

test("a thousand apps are searched whole, and icons wait until they are near", async ({
  home,
  page,
}) => {
  expect(await page.locator(".tile img").count()).toBeLessThan(APPS / 4);
  await page.keyboard.type("p 1000");
  await expect(home.names).toHaveText(["App 1000"]);
  await expect(home.tile("App 1000").locator("img")).toBeInViewport();
});

test("a thousand apps scroll and search smoothly", { tag: "@bench" }, async ({ home, page }) => {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Performance.enable", { timeDomain: "threadTicks" });
  const busy = async () => {
    const { metrics } = await devtools.send("Performance.getMetrics");
    return 1000 * (metrics.find(({ name }) => name === "TaskDuration")?.value ?? Number.NaN);
  };
  const costOfEach = async (what: string, times: number, all: () => Promise<void>) => {
    const before = await busy();
    await all();
    const cost = ((await busy()) - before) / times;
    console.info(`${what}: ${cost.toFixed(1)} ms`);
    return cost;
  };

  // The first frame's work is not part of scrolling.
  await page.evaluate(() => new Promise((resolve) => requestIdleCallback(resolve)));
  const scroll = () =>
    page.locator("main").evaluate(async (main, frames) => {
      for (let frame = 0; frame < frames; frame++) {
        main.scrollBy(0, 40);
        await new Promise(requestAnimationFrame);
      }
    }, FRAMES);
  expect.soft(await costOfEach("a frame of scrolling", FRAMES, scroll)).toBeLessThan(FRAME_MS);

  const keys = [..."p 99", ...Array(4).fill("Backspace"), ..."p 1000"];
  const search = async () => {
    for (const key of keys) {
      await page.keyboard.press(key);
      await page.evaluate(() => new Promise(requestAnimationFrame));
    }
  };
  expect.soft(await costOfEach("a key of a search", keys.length, search)).toBeLessThan(KEY_MS);
  await expect(home.names).toHaveText(["App 1000"]);
});
