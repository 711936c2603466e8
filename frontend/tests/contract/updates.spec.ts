/** updateState, downloadSize, DownloadRequest and applyUpdate(). */
import { rm } from "node:fs/promises";
import type { Caller } from "../support/caller";
import { expect, FAST_POLL } from "../support/fixtures";
import { overEachTransport, test } from "../support/harness";
import { REPORTS_BROKEN } from "../support/site";

/** Starts a download that the site holds halfway, and waits until it has come that far. */
function downloadHalf(caller: Caller, url: string) {
  return caller.run(async (helpers, url) => {
    const app = await helpers.find(url);
    const request = app.downloadUpdate();
    Object.assign(helpers.saved, { app, request });
    await helpers.until(request, "progress", () => request.progress > 0.4);
    const { progress, readyState } = request;
    return { progress, readyState, state: app.updateState, size: app.downloadSize };
  }, url);
}

overEachTransport(() => {
  test("updateState MUST pass through each state, and applyUpdate() gives the app", async ({
    manager,
    harness,
    site,
  }) => {
    const url = site.packaged("Notes", "1.0.0");
    await harness.install(url);
    const check = () =>
      manager.run(async (helpers, url) => (await helpers.find(url)).checkForUpdate(), url);
    expect(await check()).toBe(false);
    site.packaged("Notes", "2.0.0");
    const log = await manager.run(async (helpers, url) => {
      const app = await helpers.find(url);
      const log: unknown[] = [];
      app.onupdatestatechange = () => log.push(app.updateState);
      log.push(await helpers.outcome(app.checkForUpdate()));
      log.push(await helpers.outcome(app.downloadUpdate()), app.version);
      log.push((await helpers.management().applyUpdate(app)) === app, app.manifest.version);
      return log;
    }, url);
    expect(log).toEqual([
      ...["available", "success: true"],
      ...["downloading", "downloaded", "success: undefined", "1.0.0"],
      ...["installing", "", true, "2.0.0"],
    ]);
  });

  test("downloadSize SHOULD be kilobytes, and MUST be 0 once downloaded", async ({
    manager,
    harness,
    site,
  }) => {
    const { url, bytes } = await harness.outdated(site);
    const sizes = await manager.run(async (helpers, url) => {
      const app = await helpers.find(url);
      const before = app.downloadSize;
      await app.downloadUpdate();
      return [before, app.downloadSize];
    }, url);
    expect(sizes).toEqual([Math.ceil(bytes / 1024), 0]);
  });

  test("downloadSize MUST be 0 when the size cannot be found out", async ({
    manager,
    harness,
    site,
  }) => {
    const url = site.packaged("Notes");
    await harness.install(url);
    site.packaged("Notes", "2.0.0", { manifest: { size: undefined } });
    site.remove("/notes/app.zip");
    const seen = await manager.run(async (helpers, url) => {
      const app = await helpers.find(url);
      await app.checkForUpdate();
      return [app.updateState, app.downloadSize];
    }, url);
    expect(seen).toEqual(["available", 0]);
  });

  test("with no update, downloadUpdate() and applyUpdate() MUST give InvalidState", async ({
    manager,
    harness,
    site,
  }) => {
    const url = site.packaged("Notes");
    await harness.install(url);
    const seen = await manager.run(async (helpers, url) => {
      const app = await helpers.find(url);
      const request = app.downloadUpdate();
      const downloaded = await helpers.outcome(request);
      const applied = await helpers.outcome(helpers.management().applyUpdate(app));
      return [`${request}`, downloaded, request.progress, applied];
    }, url);
    expect(seen).toEqual([
      "[object DownloadRequest]",
      "error: InvalidState",
      0,
      "error: InvalidState",
    ]);
  });

  test("an update with nothing to fetch MUST be downloaded at once", async ({
    manager,
    harness,
    site,
  }) => {
    const url = site.hosted("Notes");
    await harness.install(url);
    site.hosted("Notes", { manifest: { description: "Now described" } });
    const seen = await manager.run(async (helpers, url) => {
      const app = await helpers.find(url);
      await app.checkForUpdate();
      const seen = [app.updateState, app.downloadSize, await helpers.outcome(app.downloadUpdate())];
      return [...seen, (await helpers.management().applyUpdate(app)).manifest.description];
    }, url);
    expect(seen).toEqual(["downloaded", 0, "success: undefined", "Now described"]);
  });

  test("progress SHOULD follow the download, which a second request MUST join", async ({
    manager,
    harness,
    site,
  }) => {
    const { url } = await harness.outdated(site);
    const release = site.holdDownloads();
    site.requests.length = 0;
    expect(await downloadHalf(manager, url)).toEqual({
      progress: expect.closeTo(0.5, 0.5),
      readyState: "pending",
      state: "downloading",
      size: 0,
    });
    const joined = await manager.run(({ saved }) => {
      saved.second = saved.app.downloadUpdate();
      return saved.second.progress === saved.request.progress;
    });
    expect(joined).toBe(true);
    release();
    const ends = await manager.run(async ({ saved: { request, second } }) => {
      await Promise.all([request, second]);
      return [request.progress, second.progress];
    });
    expect(ends).toEqual([1, 1]);
    expect(site.requests.filter((path) => path.endsWith(".zip"))).toHaveLength(1);
  });

  test("onprogress MUST be supported", async ({ manager, harness, site }) => {
    const { url } = await harness.outdated(site);
    const states = await manager.run(async (helpers, url) => {
      const request = (await helpers.find(url)).downloadUpdate();
      const states = new Set<string>();
      request.onprogress = (event) => states.add(`${event.type} while ${request.readyState}`);
      await request;
      return [...states];
    }, url);
    expect(states).toEqual(["progress while pending"]);
  });

  test("cancel() MUST give UserCancel; downloadSize SHOULD then be the rest", async ({
    manager,
    harness,
    site,
  }) => {
    const { url, bytes } = await harness.outdated(site);
    const release = site.holdDownloads();
    await downloadHalf(manager, url);
    const seen = await manager.run(async ({ saved: { app, request }, outcome }) => {
      const second = app.downloadUpdate();
      await navigator.app.getSelf();
      request.cancel();
      const outcomes = await Promise.all([outcome(request), outcome(second)]);
      return {
        outcomes,
        progress: request.progress,
        state: app.updateState,
        size: app.downloadSize,
      };
    });
    expect(seen).toEqual({
      outcomes: ["error: UserCancel", "error: UserCancel"],
      progress: 0,
      state: "available",
      size: expect.closeTo(bytes / 2 / 1024, -1.5),
    });
    release();
    const resumed = await manager.run(({ saved, outcome }) => outcome(saved.app.downloadUpdate()));
    expect(resumed).toBe("success: undefined");
  });

  test("cancel() MUST stop a download that has barely begun", async ({
    manager,
    harness,
    site,
  }) => {
    const { url } = await harness.outdated(site);
    site.holdDownloads();
    const seen = await manager.run(async (helpers, url) => {
      const app = await helpers.find(url);
      const seen = [];
      for (const wait of [false, true]) {
        const request = app.downloadUpdate();
        if (wait) await new Promise((resolve) => setTimeout(resolve));
        request.cancel();
        seen.push(await helpers.outcome(request), app.updateState);
      }
      return seen;
    }, url);
    expect(seen).toEqual(["error: UserCancel", "available", "error: UserCancel", "available"]);
  });

  test("a download that fails MUST send an error", async ({ manager, harness, site }) => {
    const { url } = await harness.outdated(site);
    site.remove("/notes/app.zip");
    const seen = await manager.run(async (helpers, url) => {
      const request = (await helpers.find(url)).downloadUpdate();
      return [await helpers.outcome(request), request.progress];
    }, url);
    expect(seen).toEqual(["error: NotFoundError", 0]);
  });

  test("applyUpdate() MUST give InvalidState until the download is whole", async ({
    manager,
    harness,
    site,
  }) => {
    const { url } = await harness.outdated(site);
    const release = site.holdDownloads();
    const apply = () =>
      manager.run(
        async (helpers, url) =>
          helpers.outcome(helpers.management().applyUpdate(await helpers.find(url))),
        url,
      );
    expect(await apply()).toBe("error: InvalidState");
    await downloadHalf(manager, url);
    expect(await apply()).toBe("error: InvalidState");
    release();
  });

  test("applyUpdate() MUST send an error if it cannot replace the app", async ({
    manager,
    harness,
    site,
  }) => {
    const { url, app } = await harness.outdated(site);
    const before = await harness.packages();
    await harness.service.call("app.downloadUpdate", app);
    for (const file of await harness.packages()) if (!before.includes(file)) await rm(file);
    const seen = await manager.run(async (helpers, url) => {
      const app = await helpers.find(url);
      return [await helpers.outcome(helpers.management().applyUpdate(app)), app.version];
    }, url);
    expect(seen).toEqual(["error: InvalidPackageError", "1.0.0"]);
  });

  test("a broken release gives RolledBackError and a rollback event, and is never applied", async ({
    manager,
    harness,
    site,
  }) => {
    const url = site.packaged("Notes", "1.0.0");
    await harness.open(url);
    site.packaged("Notes", "2.0.0", { body: REPORTS_BROKEN });
    const seen = await manager.run(async (helpers, url) => {
      const app = await helpers.find(url);
      const [log, conditions] = [[] as string[], new Set<string>()];
      let rehearsed = false;
      app.onchange = () => {
        conditions.add(`${app.version} ${app.state}`);
        rehearsed ||= app.rehearsing && app.updateState === "downloaded";
      };
      helpers.management().addEventListener("rollback", ({ application }) => {
        if (application === app) log.push(`rollback, refused: ${app.updateRefused}`);
      });
      await app.checkForUpdate();
      log.push(await helpers.outcome(app.downloadUpdate()));
      log.push(await helpers.outcome(helpers.management().applyUpdate(app)));
      return { log, rehearsed, conditions: [...conditions], state: app.updateState };
    }, url);
    expect(seen).toEqual({
      log: ["rollback, refused: true", "error: RolledBackError", "error: RolledBackError"],
      rehearsed: true,
      conditions: ["1.0.0 running"],
      state: "",
    });
  });

  test("applyUpdate() MUST stop a running app and replace it", async ({
    manager,
    harness,
    site,
  }) => {
    const { url, app } = await harness.outdated(site);
    await harness.service.call("app.launch", app);
    const log = await manager.run(async (helpers, url) => {
      const app = await helpers.find(url);
      const log: string[] = [];
      app.onterminate = () => log.push(`terminate ${app.version}`);
      await app.downloadUpdate();
      log.push(`applied ${(await helpers.management().applyUpdate(app)).version}`);
      return log;
    }, url);
    expect(log).toEqual(["terminate 1.0.0", "applied 2.0.0"]);
    const version = async () => (await harness.service.call("app.info", app)).version;
    await expect.poll(version, FAST_POLL).toBe("2.0.0");
  });
});
