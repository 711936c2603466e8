/** What an installed app may do about itself, with no trust at all. */
import { Caller } from "../support/caller";
import { expect, FAST_POLL } from "../support/fixtures";
import { type Harness, test } from "../support/harness";

const watch = (harness: Harness, app: { app: string }) =>
  expect.poll(() => harness.service.call("app.info", app), FAST_POLL);

test("an app hides and exits itself", async ({ harness, site }) => {
  const caller = new Caller(site);
  const app = await harness.open(site.hosted("Notes", { body: caller.markup }));
  caller.run(async (helpers) => (await helpers.self()).hide());
  await watch(harness, app).toMatchObject({ state: "paused" });
  await harness.service.call("app.launch", app);
  caller.run(async (helpers) => (await helpers.self()).exit());
  await watch(harness, app).toMatchObject({ state: "terminated" });
});

test("an app updates itself, and goes back if the new version says it is broken", async ({
  harness,
  site,
}) => {
  await harness.service.rehearse(false); // or the new version would never reach the screen
  const [old, fresh] = [new Caller(site), new Caller(site, "fresh")];
  const app = await harness.open(site.packaged("Notes", "1.0.0", { body: old.markup }));
  const inner = { anteroom: { reports_ready: true } };
  site.packaged("Notes", "2.0.0", { body: fresh.markup, inner });
  old.run(async (helpers) => {
    const self = await helpers.self();
    if (await self.checkForUpdate()) await self.downloadUpdate();
    self.applyUpdate();
  });
  expect(await fresh.run(async (helpers) => (await helpers.self()).version)).toBe("2.0.0");
  fresh.run(() => navigator.app.reportBroken("no database"));
  await watch(harness, app).toMatchObject({ version: "1.0.0", state: "running" });
  const history = await harness.service.call("history.list", app);
  expect(JSON.stringify(history)).toContain("no database");
});

test("an app that promises to report is healthy only once it has", async ({ harness, site }) => {
  const caller = new Caller(site);
  const manifest = { anteroom: { reports_ready: true } };
  const app = await harness.open(site.hosted("Notes", { body: caller.markup, manifest }));
  expect(await caller.run(async (helpers) => (await helpers.self()).health)).toBe("unknown");
  await caller.run(() => navigator.app.reportReady());
  await watch(harness, app).toMatchObject({ health: "healthy" });
});
