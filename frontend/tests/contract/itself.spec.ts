/** What an installed app may do about itself, with no trust at all. */
import { Caller } from "../support/caller";
import { expect, OFTEN } from "../support/fixtures";
import { type Lab, test } from "../support/lab";

const watch = (lab: Lab, app: { app: string }) =>
  expect.poll(() => lab.service.call("app.info", app), OFTEN);

test("an app hides and exits itself", async ({ lab, site }) => {
  const caller = new Caller(site);
  const app = await lab.open(site.hosted("Notes", { body: caller.markup }));
  caller.run(async (kit) => (await kit.self()).hide());
  await watch(lab, app).toMatchObject({ state: "paused" });
  await lab.service.call("app.launch", app);
  caller.run(async (kit) => (await kit.self()).exit());
  await watch(lab, app).toMatchObject({ state: "terminated" });
});

test("an app updates itself, and goes back if the new version says it is broken", async ({
  lab,
  site,
}) => {
  await lab.service.rehearse(false); // or the new version would never reach the screen
  const [old, fresh] = [new Caller(site), new Caller(site, "fresh")];
  const app = await lab.open(site.packaged("Notes", "1.0.0", { body: old.markup }));
  const inner = { anteroom: { reports_ready: true } };
  site.packaged("Notes", "2.0.0", { body: fresh.markup, inner });
  old.run(async (kit) => {
    const self = await kit.self();
    if (await self.checkForUpdate()) await self.downloadUpdate();
    self.applyUpdate();
  });
  expect(await fresh.run(async (kit) => (await kit.self()).version)).toBe("2.0.0");
  fresh.run(() => navigator.app.reportBroken("no database"));
  await watch(lab, app).toMatchObject({ version: "1.0.0", state: "running" });
  const history = await lab.service.call("history.list", app);
  expect(JSON.stringify(history)).toContain("no database");
});

test("an app that promises to report is healthy only once it has", async ({ lab, site }) => {
  const caller = new Caller(site);
  const manifest = { anteroom: { reports_ready: true } };
  const app = await lab.open(site.hosted("Notes", { body: caller.markup, manifest }));
  expect(await caller.run(async (kit) => (await kit.self()).health)).toBe("unknown");
  await caller.run(() => navigator.app.reportReady());
  await watch(lab, app).toMatchObject({ health: "healthy" });
});
