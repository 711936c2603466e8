import type { Locator, Page } from "@playwright/test";
import { test as base, expect, expectAccessible } from "../support/fixtures";
import type { Service } from "../support/service";

export { expect };

/** The admin console, as a test sees it. */
export class ConsolePage {
  constructor(
    readonly page: Page,
    readonly service: Service,
  ) {}

  /** Signs in if need be, and opens #/admin/PATH. */
  async open(path = ""): Promise<void> {
    const route = `#/admin/${path}`;
    if (this.page.url().startsWith(this.service.url)) {
      await this.page.evaluate((hash) => location.assign(hash), route);
    } else {
      await this.service.signIn(this.page, route);
    }
    await expect(this.page.locator(".page")).toBeVisible();
  }

  button(name: string | RegExp): Locator {
    return this.page.getByRole("button", { name, exact: true });
  }

  link(name: string | RegExp): Locator {
    return this.page.getByRole("link", { name, exact: true });
  }

  card(title: string): Locator {
    return this.page.getByRole("region", { name: title, exact: true });
  }

  row(text: string): Locator {
    return this.page.getByRole("row").filter({ hasText: text });
  }

  get dialog(): Locator {
    return this.page.getByRole("dialog");
  }

  get toasts(): Locator {
    return this.page.locator(".toasts");
  }

  /** Fails if axe finds a violation in light or in dark, or if the page scrolls sideways. */
  async expectAccessible(): Promise<void> {
    await expect(this.page.locator("[aria-busy=true]")).toHaveCount(0);
    for (const colorScheme of ["dark", "light"] as const) {
      await this.page.emulateMedia({ colorScheme });
      await expectAccessible(this.page);
    }
    const overflow = () => document.documentElement.scrollWidth - innerWidth;
    expect(await this.page.evaluate(overflow)).toBeLessThanOrEqual(0);
  }
}

export const test = base.extend<{ admin: ConsolePage }>({
  admin: async ({ page, service }, use) => {
    const errors: Error[] = [];
    page.on("pageerror", (error) => errors.push(error));
    await use(new ConsolePage(page, service));
    expect(errors).toEqual([]);
  },
});
