import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { expect, type Page } from "@playwright/test";
import type { Methods } from "../../src/rpc/wire";
import { BROWSER_FLAGS } from "./browser";

export const BINARY =
  process.env.ANTEROOM_TEST_BINARY ?? resolve(import.meta.dirname, "../../../build/bin/anteroom");

/** For expect.poll, whose own intervals soon grow to a second. */
export const FAST_POLL = { intervals: [25] };

/** A running `anteroom serve --headless`, with a data folder of its own. */
export class Service {
  url = "";
  token = "";
  /** All that it has printed. */
  log = "";
  /** Added to its environment at the next start. */
  env: Record<string, string> = {};
  #process?: ChildProcess;

  private constructor(readonly dir: string) {}

  static async create(): Promise<Service> {
    const service = new Service(await mkdtemp(join(tmpdir(), "anteroom-")));
    await service.start();
    return service;
  }

  /** Starts it; after a stop, at the same address. */
  async start(...flags: string[]): Promise<void> {
    const endpoint = join(this.dir, "endpoint.json");
    await rm(endpoint, { force: true });
    const listen = this.url ? new URL(this.url).host : "127.0.0.1:0";
    const args = ["serve", "--headless", "--data", this.dir, "--listen", listen, ...flags];
    const env = { ...process.env, ANTEROOM_BROWSER_FLAGS: BROWSER_FLAGS.join(" "), ...this.env };
    const child = spawn(BINARY, args, { env });
    this.#process = child;
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => {
        this.log += text;
      });
    }
    await once(child, "spawn");
    await expect(async () => {
      Object.assign(this, JSON.parse(await readFile(endpoint, "utf8")));
    }, "the service writes endpoint.json").toPass({ ...FAST_POLL, timeout: 60_000 });
  }

  async stop(): Promise<void> {
    const child = this.#process;
    if (!child || child.exitCode !== null || child.signalCode !== null) return;
    child.kill();
    await once(child, "exit");
  }

  async dispose(): Promise<void> {
    await this.stop();
    await rm(this.dir, { recursive: true, force: true, maxRetries: 5 });
  }

  /** Calls a method as the admin. A failure is thrown under the service's name for it. */
  async call<M extends keyof Methods>(
    method: M,
    ...[params]: Parameters<Methods[M]>
  ): Promise<ReturnType<Methods[M]>> {
    const response = await fetch(`${this.url}/jsonrpc`, {
      method: "POST",
      headers: { authorization: `Bearer ${this.token}`, "content-type": "application/json" },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }),
    });
    const { result, error } = await response.json();
    if (error) throw Object.assign(new Error(error.message), { name: error.data?.name });
    return result;
  }

  /** Turns rehearsals off or on. Each takes two more browsers and a few seconds. */
  async rehearse(on: boolean): Promise<void> {
    await this.call("settings.set", { values: { "updates.rehearse": on } });
  }

  /** Opens the service's pages as the admin, by a sign-in link, and goes to a route. */
  async signIn(page: Page, route = "#/"): Promise<void> {
    await page.goto((await this.call("admin.link")).url);
    await page.waitForFunction(() => "app" in navigator);
    await page.evaluate((hash) => location.assign(hash), route);
  }
}
