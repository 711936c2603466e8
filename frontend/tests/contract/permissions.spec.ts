/** Who gets navigator.app, and what each caller may do with it. */
import { Caller } from "../support/caller";
import { expect } from "../support/fixtures";
import { overEachTransport, test } from "../support/harness";
import { Site } from "../support/site";

const DENIED = "error: NotAllowedError";

test("a page that is neither the app nor trusted MUST have no navigator.app", async ({
  harness,
  site,
}) => {
  const elsewhere = await Site.create();
  const [top, frame, untrusted] = [new Caller(site), new Caller(site, "b"), new Caller(elsewhere)];
  const away = elsewhere.put("/index.html", `<h1>Elsewhere</h1>${untrusted.markup}`);
  const body = `${top.markup}<iframe src="${site.put("/frame.html", frame.markup)}"></iframe>`;
  const app = await harness.install(site.hosted("Notes", { body }));
  await harness.service.call("app.configure", { ...app, allowList: [elsewhere.origin] });
  await harness.service.call("app.launch", app);

  expect(await top.run(() => "app" in navigator)).toBe(true);
  expect(await frame.run(() => "app" in navigator)).toBe(false);
  top.run((_, url) => location.assign(url), away);
  expect(await untrusted.run(() => "app" in navigator)).toBe(false);
  elsewhere.dispose();
});

test("a token gives nothing to a page at another origin", async ({ harness, site, page }) => {
  const origin = "http://store.localhost";
  const { script } = await harness.service.call("trust.grant", { origin, level: "manage" });
  const markup = `<script src="${script}" referrerpolicy="no-referrer"></script>`;
  await page.goto(site.put("/index.html", markup));
  const url = site.hosted("Notes");
  await expect(page.evaluate(async (url) => navigator.app.install(url), url)).rejects.toThrow();
  await expect(harness.service.call("app.info", { app: url })).rejects.toThrow();
});

test("an app that is not trusted MUST get NotAllowedError, but for itself", async ({
  harness,
  site,
}) => {
  const caller = new Caller(site);
  const other = site.hosted("Other");
  await harness.install(other);
  const app = await harness.open(site.packaged("Notes", "1.0.0", { body: caller.markup }));
  const seen = await caller.run(async (helpers, other) => {
    const self = await helpers.self();
    return {
      self: self.origin === location.origin && self.state,
      management: navigator.app.management,
      install: await helpers.outcome(navigator.app.install(other)),
      installNonsense: await helpers.outcome(navigator.app.install("http://")),
      launch: await helpers.outcome(self.launch()),
      uninstall: await helpers.outcome(self.uninstall()),
      installed: await navigator.app.getInstalled(),
      knowsOther: await navigator.app.checkInstalled(other),
    };
  }, other);
  expect(seen).toEqual({
    self: "running",
    management: null,
    install: DENIED,
    installNonsense: DENIED,
    launch: DENIED,
    uninstall: DENIED,
    installed: [],
    knowsOther: false,
  });
  expect(await harness.service.call("app.info", app)).toMatchObject({ state: "running" });
});

overEachTransport(() => {
  test("an origin trusted for install launches and removes only what it installed", async ({
    installer,
    harness,
    site,
  }) => {
    const theirs = site.hosted("Theirs");
    await harness.install(theirs);
    const seen = await installer.run(
      async (helpers, { mine, theirs }) => {
        await navigator.app.install(mine);
        const app = await helpers.find(mine);
        return [
          await helpers.outcome(app.launch()),
          await helpers.outcome(app.uninstall()),
          await helpers.outcome(navigator.app.install(theirs)),
          (await navigator.app.getInstalled()).some((app) => app.manifestURL === theirs),
        ];
      },
      { mine: site.hosted("Mine"), theirs },
    );
    expect(seen).toEqual(["success: null", "success: null", DENIED, false]);
  });

  test("a page whose trust is lowered or withdrawn MUST get NotAllowedError", async ({
    harness,
    site,
    transport,
  }) => {
    const caller = await harness.newCaller(transport, "manage");
    const { origin } = caller;
    const url = site.hosted("Notes");
    await harness.install(url);
    await caller.run(async (helpers, url) => {
      helpers.saved.app = await helpers.find(url);
    }, url);

    await harness.service.call("trust.grant", { origin, level: "install" });
    const lowered = await caller.run(async ({ saved: { app }, outcome }) => {
      const requests = [app.launch(), app.uninstall(), app.downloadUpdate(), app.applyUpdate()];
      return Promise.all(requests.map(outcome));
    });
    expect(lowered).toEqual(Array(4).fill(DENIED));
    await expect.poll(() => caller.run(() => navigator.app.management === null)).toBe(true);

    await harness.service.call("trust.revoke", { origin });
    const install = await caller.run(
      (helpers, url) => helpers.outcome(navigator.app.install(url)),
      site.hosted("More"),
    );
    expect(install).toBe(DENIED);
  });

  test("a PIN holds back pages at the screen, and only those", async ({
    manager,
    harness,
    site,
    transport,
  }) => {
    const present = site.hosted("Maps");
    await harness.install(present);
    await harness.service.call("admin.setPin", { secret: "2468" });
    const outcomes = await manager.run(
      async (helpers, { fresh, present }) => [
        await helpers.outcome(navigator.app.install(fresh)),
        await helpers.outcome((await helpers.find(present)).uninstall()),
      ],
      { fresh: site.hosted("Notes"), present },
    );
    await harness.service.call("admin.setPin", { secret: "" });
    const expected = transport === "app window" ? "error: PinRequiredError" : "success: null";
    expect(outcomes).toEqual([expected, expected]);
  });
});
