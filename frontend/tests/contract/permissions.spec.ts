/** Who gets navigator.app, and what each caller may do with it. */
import { Caller } from "../support/caller";
import { expect } from "../support/fixtures";
import { overEachTransport, test } from "../support/lab";
import { Site } from "../support/site";

const DENIED = "error: NotAllowedError";

test("a page that is neither the app nor trusted MUST have no navigator.app", async ({
  lab,
  site,
}) => {
  const elsewhere = await Site.create();
  const [top, frame, stranger] = [new Caller(site), new Caller(site, "b"), new Caller(elsewhere)];
  const away = elsewhere.put("/index.html", `<h1>Elsewhere</h1>${stranger.markup}`);
  const body = `${top.markup}<iframe src="${site.put("/frame.html", frame.markup)}"></iframe>`;
  const app = await lab.install(site.hosted("Notes", { body }));
  await lab.service.call("app.configure", { ...app, allowList: [elsewhere.origin] });
  await lab.service.call("app.launch", app);

  expect(await top.run(() => "app" in navigator)).toBe(true);
  expect(await frame.run(() => "app" in navigator)).toBe(false);
  top.run((_, url) => location.assign(url), away);
  expect(await stranger.run(() => "app" in navigator)).toBe(false);
  elsewhere.dispose();
});

test("a token gives nothing to a page at another origin", async ({ lab, site, page }) => {
  const origin = "http://store.localhost";
  const { script } = await lab.service.call("trust.grant", { origin, level: "manage" });
  const markup = `<script src="${script}" referrerpolicy="no-referrer"></script>`;
  await page.goto(site.put("/index.html", markup));
  const url = site.hosted("Notes");
  await expect(page.evaluate(async (url) => navigator.app.install(url), url)).rejects.toThrow();
  await expect(lab.service.call("app.info", { app: url })).rejects.toThrow();
});

test("an app that is not trusted MUST get NotAllowedError, but for itself", async ({
  lab,
  site,
}) => {
  const caller = new Caller(site);
  const other = site.hosted("Other");
  await lab.install(other);
  const app = await lab.open(site.packaged("Notes", "1.0.0", { body: caller.markup }));
  const seen = await caller.run(async (kit, other) => {
    const self = await kit.self();
    return {
      self: self.origin === location.origin && self.state,
      management: navigator.app.management,
      install: await kit.outcome(navigator.app.install(other)),
      installNonsense: await kit.outcome(navigator.app.install("http://")),
      launch: await kit.outcome(self.launch()),
      uninstall: await kit.outcome(self.uninstall()),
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
  expect(await lab.service.call("app.info", app)).toMatchObject({ state: "running" });
});

overEachTransport(() => {
  test("an origin trusted for install launches and removes only what it installed", async ({
    installer,
    lab,
    site,
  }) => {
    const theirs = site.hosted("Theirs");
    await lab.install(theirs);
    const seen = await installer.run(
      async (kit, { mine, theirs }) => {
        await navigator.app.install(mine);
        const app = await kit.find(mine);
        return [
          await kit.outcome(app.launch()),
          await kit.outcome(app.uninstall()),
          await kit.outcome(navigator.app.install(theirs)),
          (await navigator.app.getInstalled()).some((app) => app.manifestURL === theirs),
        ];
      },
      { mine: site.hosted("Mine"), theirs },
    );
    expect(seen).toEqual(["success: null", "success: null", DENIED, false]);
  });

  test("a page whose trust is lowered or withdrawn MUST get NotAllowedError", async ({
    lab,
    site,
    transport,
  }) => {
    const caller = await lab.newCaller(transport, "manage");
    const { origin } = caller;
    const url = site.hosted("Notes");
    await lab.install(url);
    await caller.run(async (kit, url) => {
      kit.kept.app = await kit.find(url);
    }, url);

    await lab.service.call("trust.grant", { origin, level: "install" });
    const lowered = await caller.run(async ({ kept: { app }, outcome }) => {
      const requests = [app.launch(), app.uninstall(), app.downloadUpdate(), app.applyUpdate()];
      return Promise.all(requests.map(outcome));
    });
    expect(lowered).toEqual(Array(4).fill(DENIED));
    await expect.poll(() => caller.run(() => navigator.app.management === null)).toBe(true);

    await lab.service.call("trust.revoke", { origin });
    const install = await caller.run(
      (kit, url) => kit.outcome(navigator.app.install(url)),
      site.hosted("More"),
    );
    expect(install).toBe(DENIED);
  });

  test("a PIN holds back pages at the screen, and only those", async ({
    manager,
    lab,
    site,
    transport,
  }) => {
    const present = site.hosted("Maps");
    await lab.install(present);
    await lab.service.call("admin.setPin", { secret: "2468" });
    const outcomes = await manager.run(
      async (kit, { fresh, present }) => [
        await kit.outcome(navigator.app.install(fresh)),
        await kit.outcome((await kit.find(present)).uninstall()),
      ],
      { fresh: site.hosted("Notes"), present },
    );
    await lab.service.call("admin.setPin", { secret: "" });
    const expected = transport === "app window" ? "error: PinRequiredError" : "success: null";
    expect(outcomes).toEqual([expected, expected]);
  });
});
