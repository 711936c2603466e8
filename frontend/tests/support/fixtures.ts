import { test as base, expect, type Page } from "@playwright/test";
import axe from "axe-core";
import { Service } from "./service";
import { Site } from "./site";

export { FAST_POLL } from "./service";
export { expect };

/** Each test gets a service and a publisher's site of its own. */
export const test = base.extend<{ service: Service; site: Site }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads dependencies from the pattern
  service: async ({}, use, info) => {
    const service = await Service.create();
    await use(service);
    await service.dispose();
    if (info.status !== info.expectedStatus) await info.attach("service", { body: service.log });
  },
  // biome-ignore lint/correctness/noEmptyPattern: as above
  site: async ({}, use) => {
    const site = await Site.create();
    await use(site);
    site.dispose();
  },
});

/** Fails with the rules that axe finds broken on the page as it is now. */
export async function expectAccessible(page: Page): Promise<void> {
  if (await page.evaluate(() => !("axe" in window))) await page.evaluate(axe.source);
  const violations = await page.evaluate(async () => {
    const { violations } = await (window as unknown as { axe: typeof axe }).axe.run({
      resultTypes: ["violations"],
    });
    return violations.flatMap(({ id, nodes }) =>
      nodes.map((node) => `${id}: ${node.html}: ${node.failureSummary}`),
    );
  });
  expect(violations).toEqual([]);
}
