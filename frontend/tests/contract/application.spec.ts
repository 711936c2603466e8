/** Application: its attributes and its life cycle. */
import { expect, FAST_POLL } from "../support/fixtures";
import { overEachTransport, test } from "../support/harness";

overEachTransport(() => {
  test("origin, manifest, installOrigin and installTime MUST describe the app", async ({
    installer,
    site,
  }) => {
    const url = site.hosted("Notes", { manifest: { custom: { kept: [1] } } });
    const before = Date.now();
    const app = await installer.run(async (helpers, url) => {
      await navigator.app.install(url);
      return helpers.find(url);
    }, url);
    expect(app).toMatchObject({
      origin: site.origin,
      manifest: { name: "Notes", start_url: "index.html", custom: { kept: [1] } },
      installOrigin: installer.origin,
      state: "terminated",
      updateState: "",
      downloadSize: 0,
    });
    expect(app.installTime).toBeGreaterThanOrEqual(before);
    expect(app.installTime).toBeLessThanOrEqual(Date.now());
  });

  test("attributes MUST be read-only, and handlers start as null", async ({
    manager,
    harness,
    site,
  }) => {
    const url = site.hosted("Notes");
    await harness.install(url);
    const seen = await manager.run(async (helpers, url) => {
      const app = await helpers.find(url);
      const names = "origin manifest installOrigin installTime parameters state updateState";
      return {
        writable: `${names} downloadSize`.split(" ").filter((name) => Reflect.set(app, name, 1)),
        handlers: [app.onlaunch, app.onpause, app.onresume, app.onterminate].map(String),
      };
    }, url);
    expect(seen).toEqual({ writable: [], handlers: Array(4).fill("null") });
  });

  test("launch(), hide() and exit() MUST move state and fire events, or do nothing", async ({
    manager,
    harness,
    site,
  }) => {
    const url = site.packaged("Notes");
    await harness.install(url);
    const log = await manager.run(async (helpers, url) => {
      const app = await helpers.find(url);
      const log: string[] = [];
      const record = (event: Event) => log.push(`${event.type}: ${app.state}`);
      app.onlaunch = app.onpause = app.onresume = app.onterminate = record;

      log.push(`returned ${app.hide()} ${app.exit()}`);
      log.push(await helpers.outcome(app.launch()));
      log.push(await helpers.outcome(app.launch()));
      app.hide();
      app.hide();
      await helpers.until(app, "pause", () => app.state === "paused");
      log.push(await helpers.outcome(app.launch()));
      app.exit();
      app.exit();
      // Calls on one app take turns, so this one comes after both.
      await app.uninstall();
      return log;
    }, url);
    expect(log).toEqual([
      "returned undefined undefined",
      "launch: running",
      "success: null",
      "success: null",
      "pause: paused",
      "resume: running",
      "success: null",
      "terminate: terminated",
    ]);
  });

  test("launch() opens a page in scope, and MUST name what keeps it from launching", async ({
    manager,
    harness,
    site,
  }) => {
    const url = site.hosted("Notes");
    const inside = site.put("/notes/new.html", "<h1>New note</h1>");
    await harness.install(url);
    const seen = await manager.run(
      async (helpers, { url, inside }) => {
        const app = await helpers.find(url);
        const refused = await helpers.outcome(app.launch({ url: new URL("/other", url).href }));
        return [refused, app.state, await helpers.outcome(app.launch({ url: inside }))];
      },
      { url, inside },
    );
    expect(seen).toEqual(["error: InvalidArgumentError", "terminated", "success: null"]);
    await expect.poll(() => site.requests, FAST_POLL).toContain("/notes/new.html");
  });

  test("hide() SHOULD fire visibility events in a page that launch() then resumes", async ({
    manager,
    harness,
    site,
  }) => {
    const body = `<script>
      const seen = [];
      document.onvisibilitychange = () => {
        seen.push(document.visibilityState);
        if (!document.hidden) fetch("/seen/" + seen.join("-"));
      };</script>`;
    const url = site.hosted("Notes", { body });
    const app = await harness.open(url);
    const health = async () => (await harness.service.call("app.info", app)).health;
    await expect.poll(health, FAST_POLL).toBe("healthy");
    await manager.run(async (helpers, url) => {
      const app = await helpers.find(url);
      app.hide();
      await helpers.until(app, "pause", () => app.state === "paused");
      await app.launch();
    }, url);
    await expect.poll(() => site.requests.join(), FAST_POLL).toContain("hidden-visible");
  });

  test("an Application follows changes made elsewhere", async ({ manager, harness, site }) => {
    const url = site.hosted("Notes");
    const app = await harness.install(url);
    await manager.run(async (helpers, url) => {
      helpers.saved.app = await helpers.find(url);
      helpers.events = [];
      for (const type of ["launch", "pause", "resume", "terminate"]) {
        helpers.saved.app.addEventListener(type, () =>
          helpers.events.push(`${type}: ${helpers.saved.app.state}`),
        );
      }
    }, url);
    for (const method of ["app.launch", "app.hide", "app.exit"] as const) {
      await harness.service.call(method, app);
    }
    const events = await manager.run(async (helpers) => {
      await helpers.until(helpers.saved.app, "terminate", () => helpers.events.length >= 3);
      return helpers.events;
    });
    expect(events).toEqual(["launch: running", "pause: paused", "terminate: terminated"]);
  });

  test("uninstall() SHOULD remove the app; then it MUST be NotInstalledError", async ({
    installer,
    site,
  }) => {
    const outcomes = await installer.run(async (helpers, url) => {
      await navigator.app.install(url);
      const app = await helpers.find(url);
      return [
        await helpers.outcome(app.uninstall()),
        await helpers.outcome(navigator.app.checkInstalled(url)),
        await helpers.outcome(app.uninstall()),
        await helpers.outcome(app.launch()),
      ];
    }, site.packaged("Notes"));
    expect(outcomes).toEqual([
      "success: null",
      "success: false",
      "error: NotInstalledError",
      "error: NotInstalledError",
    ]);
  });

  test("the name, shortcuts and icon are there for a home screen", async ({
    manager,
    harness,
    site,
  }) => {
    const shortcuts = [{ name: "New note", url: "index.html?new" }];
    const url = site.hosted("Notes", { manifest: { shortcuts } });
    await harness.install(url);
    const seen = await manager.run(async (helpers, url) => {
      const app = await helpers.find(url);
      return [app.name, app.shortcuts, (await app.getIcon())?.split(",")[0]];
    }, url);
    expect(seen).toEqual([
      "Notes",
      [{ name: "New note", url: `${site.origin}/notes/index.html?new` }],
      "data:image/svg+xml;base64",
    ]);
  });
});
