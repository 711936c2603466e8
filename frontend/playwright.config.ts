import { defineConfig } from "@playwright/test";
import { BROWSER, BROWSER_FLAGS } from "./tests/support/browser";

export default defineConfig({
  testDir: "tests",
  fullyParallel: true,
  workers: 2,
  forbidOnly: true,
  reporter: "list",
  // Generous, since tests wait on conditions and must pass on a loaded machine.
  timeout: 120_000,
  expect: { timeout: 30_000 },
  use: {
    launchOptions: { executablePath: BROWSER, args: BROWSER_FLAGS },
    locale: "en-GB",
    contextOptions: { reducedMotion: "reduce" },
    screenshot: "only-on-failure",
  },
});
