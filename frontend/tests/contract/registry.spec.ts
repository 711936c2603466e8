/** ApplicationRegistry, ApplicationManagement, ApplicationEvent and DOMRequest. */
import { expect } from "../support/fixtures";
import { overEachTransport, test } from "../support/harness";

overEachTransport(() => {
  test("navigator.app MUST be an ApplicationRegistry, bound as Web IDL says", async ({
    manager,
  }) => {
    const seen = await manager.run((helpers) => {
      const thrown = (call: () => unknown) => {
        try {
          return call();
        } catch (error) {
          return (error as Error).name;
        }
      };
      const { app } = navigator;
      return {
        types: [app, app.management, app.getSelf()].map(String),
        same: app === navigator.app && app.management === navigator.app.management,
        writable: Reflect.set(navigator, "app", null),
        enumerable: Object.keys(Object.getPrototypeOf(app)).includes("checkInstalled"),
        wrongArguments: [
          thrown(() => Reflect.apply(app.install, app, [])),
          thrown(() => Reflect.apply(app.install, app, ["manifest.json", 7])),
          thrown(() => Reflect.apply(app.checkInstalled, app, [])),
          thrown(() => helpers.management().applyUpdate({} as Application)),
        ],
      };
    });
    expect(seen).toEqual({
      types: [
        "[object ApplicationRegistry]",
        "[object ApplicationManagement]",
        "[object DOMRequest]",
      ],
      same: true,
      writable: false,
      enumerable: true,
      wrongArguments: Array(4).fill("TypeError"),
    });
  });

  test("a request settles once, by event and by await", async ({ installer }) => {
    const seen = await installer.run(async () => {
      const log: unknown[] = [];
      const { app } = navigator;
      for (const begin of [() => app.checkInstalled("/none"), () => app.install("/no")]) {
        const request = begin();
        const record = (when: string) =>
          log.push(`${when} ${request.readyState} ${request.result} ${request.error?.name}`);
        record("new");
        request.onsuccess = request.onerror = () => record("replaced handler");
        request.onsuccess = request.onerror = (event) => record(`on${event.type}`);
        for (const type of ["success", "error"]) request.addEventListener(type, () => record(type));
        try {
          log.push(`awaited ${await request}`);
        } catch (error) {
          log.push(`threw ${error === request.error && error instanceof DOMException}`);
        }
      }
      return log;
    });
    expect(seen).toEqual([
      "new pending undefined undefined",
      "onsuccess done false undefined",
      "success done false undefined",
      "awaited false",
      "new pending undefined undefined",
      "onerror done undefined InvalidArgumentError",
      "error done undefined InvalidArgumentError",
      "threw true",
    ]);
  });

  test("a request that is too large to send settles too", async ({ installer }) => {
    const name = await installer.run(async () => {
      const request = navigator.app.install("/manifest.json", { text: "é".repeat(3 << 20) });
      return await request.catch((error) => (error as Error).name);
    });
    expect(name).toBe("LimitExceededError");
  });

  for (const kind of ["hosted", "packaged"] as const) {
    test(`install() SHOULD install a ${kind} app, and MUST give null`, async ({
      installer,
      harness,
      site,
    }) => {
      const url = site[kind]("Notes");
      const outcome = await installer.run(
        (helpers, url) => helpers.outcome(navigator.app.install(url)),
        url,
      );
      expect(outcome).toBe("success: null");
      expect(await harness.service.call("app.info", { app: url })).toMatchObject({
        name: "Notes",
        packaged: kind === "packaged",
      });
    });
  }

  test("install() MUST fail with InvalidArgumentError for what is no valid manifest", async ({
    installer,
    harness,
    site,
  }) => {
    site.hosted("Page");
    site.packaged("Zip");
    const before = await harness.service.call("app.list");
    const urls = [
      site.put("/broken.json", '{"name": '),
      site.put("/list.json", "[]"),
      `${site.origin}/missing.json`,
      `${site.origin}/page/index.html`,
      `${site.origin}/zip/app.zip`,
      "http://",
      "",
      "data:,{}",
    ];
    const outcomes = await installer.run(
      (helpers, urls) =>
        Promise.all(urls.map((url) => helpers.outcome(navigator.app.install(url)))),
      urls,
    );
    expect(outcomes).toEqual(urls.map(() => "error: InvalidArgumentError"));
    expect(await harness.service.call("app.list")).toHaveLength(before.length);
  });

  test("install() MUST name any other failure", async ({ installer, site }) => {
    const url = site.packaged("Notes", "1.0.0", { manifest: { size: undefined } });
    site.put("/notes/app.zip", "PK\x03\x04 cut short");
    const outcome = await installer.run(
      (helpers, url) => helpers.outcome(navigator.app.install(url)),
      url,
    );
    expect(outcome).toBe("error: InvalidPackageError");
  });

  test("install() SHOULD save the parameters as they were passed", async ({ installer, site }) => {
    const seen = await installer.run(async (helpers, url) => {
      const parameters = { receipt: "r-1", seats: [1, 2], nested: { é: null } };
      const request = navigator.app.install(url, parameters);
      parameters.receipt = "changed afterwards";
      await request;
      const cyclic: Record<string, unknown> = {};
      cyclic.self = cyclic;
      return [
        (await helpers.find(url)).parameters,
        await helpers.outcome(navigator.app.install(url, cyclic)),
      ];
    }, site.hosted("Notes"));
    expect(seen).toEqual([
      { receipt: "r-1", seats: [1, 2], nested: { é: null } },
      "error: InvalidArgumentError",
    ]);
  });

  test("getSelf() SHOULD give the app in its window, and else null", async ({
    installer,
    transport,
  }) => {
    const origin = await installer.run(async () => (await navigator.app.getSelf())?.origin ?? null);
    expect(origin).toBe(transport === "app window" ? installer.origin : null);
  });

  test("getInstalled() SHOULD give what the caller's origin installed", async ({
    manager,
    installer,
    harness,
    site,
  }) => {
    await harness.install(site.hosted("By admin"));
    await installer.run((_, url) => navigator.app.install(url), site.hosted("By installer"));
    await manager.run((_, url) => navigator.app.install(url), site.hosted("By manager"));
    const namesFor = (caller: typeof manager) =>
      caller.run(async (_, origin) => {
        const apps = await navigator.app.getInstalled();
        return apps.filter((app) => app.origin === origin).map((app) => app.name);
      }, site.origin);
    expect(await namesFor(installer)).toEqual(["By installer"]);
    expect(await namesFor(manager)).toEqual(["By manager"]);
  });

  test("checkInstalled() SHOULD say whether anyone installed a manifest", async ({
    installer,
    harness,
    site,
  }) => {
    const url = site.hosted("Notes");
    const check = () =>
      installer.run((helpers, url) => helpers.outcome(navigator.app.checkInstalled(url)), url);
    expect(await check()).toBe("success: false");
    const app = await harness.install(url);
    expect(await check()).toBe("success: true");
    await harness.service.call("app.uninstall", app);
    expect(await check()).toBe("success: false");
  });

  test("management MUST be null for a caller that may not manage", async ({ installer }) => {
    expect(await installer.run(() => navigator.app.management)).toBeNull();
  });

  test("getAll() SHOULD give every app, each as one object", async ({ manager, harness, site }) => {
    await harness.install(site.hosted("Notes"));
    const seen = await manager.run(async (helpers) => {
      const [first, second] = [
        await helpers.management().getAll(),
        await helpers.management().getAll(),
      ];
      return {
        ids: first.map((app) => app.id),
        same: first.every((app, i) => app === second[i] && `${app}` === "[object Application]"),
      };
    });
    const ids = (await harness.service.call("app.list")).map((app) => app.id);
    expect(seen).toEqual({ ids, same: true });
  });

  test("install and uninstall events MUST reach every ApplicationManagement", async ({
    manager,
    harness,
    site,
    transport,
  }) => {
    const other = await harness.caller(
      transport === "WebSocket" ? "app window" : "WebSocket",
      "manage",
    );
    for (const caller of [manager, other]) {
      await caller.run(async (helpers) => {
        await helpers.management().getAll();
        helpers.events = [];
        helpers.management().oninstall = helpers.management().onuninstall = (event) => {
          const { type, bubbles, cancelable, application } = event;
          const genuine = event instanceof ApplicationEvent;
          helpers.events.push(`${type} ${application.name} ${genuine} ${bubbles} ${cancelable}`);
        };
      });
    }
    const url = site.hosted("Notes");
    await harness.install(url);
    await harness.service.call("app.uninstall", await harness.install(url));
    for (const caller of [manager, other]) {
      const events = await caller.run(async (helpers) => {
        await helpers.until(helpers.management(), "uninstall", () => helpers.events.length >= 2);
        helpers.management().oninstall = helpers.management().onuninstall = null;
        return helpers.events;
      });
      expect(events).toEqual([
        "install Notes true false false",
        "uninstall Notes true false false",
      ]);
    }
  });

  test("an ApplicationEvent MUST have an application", async ({ manager, harness, site }) => {
    const url = site.hosted("Notes");
    await harness.install(url);
    const made = await manager.run(async (helpers, url) => {
      const application = await helpers.find(url);
      return new ApplicationEvent("install", { application }).application === application;
    }, url);
    expect(made).toBe(true);
    await expect(
      manager.run(() => Reflect.construct(ApplicationEvent, ["install", { application: null }])),
    ).rejects.toThrow("TypeError");
  });
});
