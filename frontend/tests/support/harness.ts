import { readdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Browser } from "@playwright/test";
import { Caller } from "./caller";
import { test as base } from "./fixtures";
import { Service } from "./service";
import { Site } from "./site";

export const TRANSPORTS = ["app window", "WebSocket"] as const;
type Transport = (typeof TRANSPORTS)[number];
type Trust = "install" | "manage";

export type TrustedCaller = Caller & { origin: string };

/** One service and its trusted pages, shared by many cases so that each takes only a moment. */
export class Harness {
  readonly #callers = new Map<string, Promise<TrustedCaller>>();
  readonly #sites: Site[] = [];

  constructor(
    readonly service: Service,
    readonly browser: Browser,
  ) {}

  /** The shared page with this trust. */
  caller(transport: Transport, level: Trust): Promise<TrustedCaller> {
    const key = `${transport} ${level}`;
    const caller = this.#callers.get(key) ?? this.newCaller(transport, level);
    this.#callers.set(key, caller);
    return caller;
  }

  /** A page at an origin of its own. */
  async newCaller(transport: Transport, level: Trust): Promise<TrustedCaller> {
    const site = await Site.create();
    this.#sites.push(site);
    const caller = new Caller(site);
    const { script } = await this.service.call("trust.grant", { origin: site.origin, level });
    if (transport === "app window") {
      await this.open(site.hosted("Caller", { body: caller.markup }));
    } else {
      const page = await this.browser.newPage();
      const markup = `<!doctype html><script src="${script}"></script>${caller.markup}`;
      await page.goto(site.put("/index.html", markup));
    }
    return Object.assign(caller, { origin: site.origin });
  }

  /** Installs an app as the admin, and returns the parameters that name it. */
  async install(url: string): Promise<{ app: string }> {
    return { app: (await this.service.call("app.install", { url })).id };
  }

  /** Installs and launches an app as the admin. */
  async open(url: string): Promise<{ app: string }> {
    const app = await this.install(url);
    await this.service.call("app.launch", app);
    return app;
  }

  /** Installs version 1.0.0 of an app, and lets the service find 2.0.0. */
  async outdated(site: Site, padding = 200_000) {
    const url = site.packaged("Notes", "1.0.0");
    const app = await this.install(url);
    site.packaged("Notes", "2.0.0", { padding });
    await this.service.call("app.checkUpdate", app);
    return { url, app, bytes: site.size("/notes/app.zip") };
  }

  /** The paths of the stored packages. */
  async packages(): Promise<string[]> {
    const folder = join(this.service.dir, "packages");
    return (await readdir(folder)).map((name) => join(folder, name));
  }

  /** Ends the apps that a case left running, turns rehearsals on, and keeps the callers. */
  async reset(): Promise<void> {
    await this.service.rehearse(true);
    for (const { id, name, state } of await this.service.call("app.list")) {
      if (name !== "Caller" && state !== "terminated")
        await this.service.call("app.exit", { app: id });
    }
  }

  async dispose(): Promise<void> {
    await this.service.dispose();
    for (const site of this.#sites) site.dispose();
  }
}

interface Fixtures {
  transport: Transport;
  harness: Harness;
  /** A page trusted for manage, and one trusted for install. */
  manager: TrustedCaller;
  installer: TrustedCaller;
}

export const test = base.extend<Fixtures, { sharedHarness: Harness }>({
  transport: ["app window", { option: true }],
  sharedHarness: [
    async ({ browser }, use) => {
      const harness = new Harness(await Service.create(), browser);
      await use(harness);
      await harness.dispose();
    },
    { scope: "worker" },
  ],
  harness: async ({ sharedHarness }, use, info) => {
    await use(sharedHarness);
    if (info.status !== info.expectedStatus) {
      const apps = JSON.stringify(await sharedHarness.service.call("app.list"));
      await writeFile(info.outputPath("service.txt"), `${sharedHarness.service.log}\n${apps}`);
    }
    await sharedHarness.reset();
  },
  manager: async ({ harness, transport }, use) => use(await harness.caller(transport, "manage")),
  installer: async ({ harness, transport }, use) => use(await harness.caller(transport, "install")),
});

/** Declares the same cases once for each transport. */
export function overEachTransport(declare: () => void): void {
  for (const transport of TRANSPORTS) {
    test.describe(`over ${transport}:`, () => {
      test.use({ transport });
      declare();
    });
  }
}
