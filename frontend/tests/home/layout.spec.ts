/** The pages on small, upright and very large screens, and how icons are drawn on them. */
import type { Locator, Page } from "@playwright/test";
import { expect } from "../support/fixtures";
import { test } from "./fixture";

/** With the least size, in pixels, at which ordinary text can be read there. */
const SCREENS = [
  { width: 800, height: 480, text: 16 },
  { width: 480, height: 800, text: 16 },
  { width: 1080, height: 1920, text: 19 },
  { width: 3840, height: 2160, text: 31 },
];
const FINGER = 44;

/** Runs checks on every screen, after those that hold for any page. */
async function onEachScreen(page: Page, check: (height: number) => Promise<void>): Promise<void> {
  for (const { text, ...size } of SCREENS) {
    await test.step(`${size.width}×${size.height}`, async () => {
      await page.setViewportSize(size);
      const measure = () => Number.parseFloat(getComputedStyle(document.body).fontSize);
      await expect.poll(() => page.evaluate(measure)).toBeGreaterThanOrEqual(text);
      const sideways = () => document.documentElement.scrollWidth - innerWidth;
      expect(await page.evaluate(sideways)).toBeLessThanOrEqual(0);
      await check(size.height);
    });
  }
}

/** Each is whole on the screen, large enough for a finger, and holds its own words. */
async function expectUsable(controls: Locator): Promise<void> {
  await expect(controls.first()).toBeVisible();
  const faults = (all: HTMLElement[], finger: number) =>
    all.flatMap((control) => {
      const { left, top, right, bottom, width, height } = control.getBoundingClientRect();
      const found = {
        "off the screen": left < 0 || top < 0 || right > innerWidth || bottom > innerHeight,
        "too small": Math.round(Math.min(width, height)) < finger,
        clipped: control.scrollWidth > control.clientWidth,
        covered: !control.contains(document.elementFromPoint(left + width / 2, top + height / 2)),
      };
      return Object.entries(found).flatMap(([fault, is]) =>
        is ? `${control.textContent}: ${fault}` : [],
      );
    });
  await expect.poll(() => controls.evaluateAll(faults, FINGER)).toEqual([]);
}

test("the tools say what they do, and all fits each screen", async ({ home, page, site }) => {
  await home.service.call("settings.set", { values: { "home.title": "City Library ".repeat(4) } });
  const names = ["Line 4 throughput and downtime by shift", "Donaudampfschifffahrt", "A", "B"];
  await home.openWith(site.packaged("Menu"), ...names.map((name) => site.hosted(name)));
  site.packaged("Menu", "2.0.0");
  await home.service.call("app.checkUpdate", { app: "Menu" });

  const tools = page.locator(".tools > *");
  await onEachScreen(page, async (height) => {
    const words = ["1 update", "Add app", "Manage apps", "Admin console"];
    await expect(tools).toHaveText(words, { useInnerText: true });
    await expectUsable(tools.or(page.locator(".tile-face")));
    // The tiles do not huddle at the top.
    const last = await home.tile("B").boundingBox();
    expect((last?.y ?? 0) + (last?.height ?? 0)).toBeGreaterThan(height / 2);
  });

  await home.tile("A").click({ button: "right" });
  await expect(home.button("Close")).toHaveText("Close");
  await onEachScreen(page, () => expectUsable(home.dialog.getByRole("button")));
});

test("the first start's choices are all in view on each screen", async ({ home, page }) => {
  await home.openWith();
  const choices = page.getByRole("main").getByRole("button");
  await onEachScreen(page, () => expectUsable(choices));
});

test("the way home from the console is in view on each screen", async ({ home, page }) => {
  await home.service.signIn(page, "#/admin/more");
  const wayHome = page.getByRole("navigation").getByRole("link", { name: "Home screen" });
  await onEachScreen(page, () => expectUsable(wayHome));
  await wayHome.click();
  await expect(page.getByRole("link", { name: "Admin console" })).toBeVisible();
});

test("a small icon is never stretched to a blur", async ({ home, page, site }) => {
  const square = async (name: string, side: number) => {
    const src = await page.evaluate((side) => {
      const canvas = Object.assign(document.createElement("canvas"), { width: side, height: side });
      canvas.getContext("2d")?.fillRect(0, 0, side, side);
      return canvas.toDataURL();
    }, side);
    return site.hosted(name, { manifest: { icons: [{ src }] } });
  };
  await home.openWith(
    await square("Tiny", 16),
    await square("Small", 32),
    await square("Big", 512),
  );
  const drawn = (name: string) =>
    home
      .tile(name)
      .locator("img")
      .evaluate((image: HTMLImageElement) => ({
        whole: Number.isInteger(image.width / image.naturalWidth),
        hardEdges: getComputedStyle(image).imageRendering === "pixelated",
        fills: image.width === image.parentElement?.clientWidth,
      }));
  await onEachScreen(page, async () => {
    for (const name of ["Tiny", "Small"]) {
      await expect.poll(() => drawn(name)).toEqual({ whole: true, hardEdges: true, fills: false });
    }
    await expect.poll(() => drawn("Big")).toMatchObject({ hardEdges: false, fills: true });
  });
});

test("a white logo gets a dark tile", async ({ home, site }) => {
  const logo = (name: string, fill: string) => {
    const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8"><circle cx="4" cy="4" r="3" fill="${fill}"/></svg>`;
    return site.hosted(name, { manifest: { icons: [{ src: site.put(`/${fill}.svg`, svg) }] } });
  };
  await home.openWith(logo("Snow", "white"), logo("Sun", "yellow"));
  const tile = (name: string) => home.tile(name).locator(".app-icon");
  await expect(tile("Snow")).toHaveCSS("background-color", "rgb(52, 51, 77)");
  await expect(tile("Sun")).toHaveCSS("background-color", "rgb(255, 255, 255)");
});
