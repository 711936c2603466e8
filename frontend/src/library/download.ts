import type { Client } from "./client";
import { defineHandlers } from "./idl";
import { DOMRequest, refuse } from "./request";

export class DownloadRequest extends DOMRequest<undefined> implements globalThis.DownloadRequest {
  declare onprogress: ApplicationHandler;

  readonly #cancelled: AbortController;
  #progress: number;

  constructor(client: Client, app: Application) {
    const cancelled = new AbortController();
    super(download(client, app, cancelled.signal));
    this.#cancelled = cancelled;
    this.#progress = fractionOf(app);

    const report = () => {
      if (app.updateState !== "downloading" || cancelled.signal.aborted) return;
      this.#progress = fractionOf(app);
      this.dispatchEvent(new Event("progress"));
    };
    const stop = () => app.removeEventListener("change", report);
    app.addEventListener("change", report);
    this.then(stop, stop);
  }

  get progress() {
    if (this.readyState === "pending") return this.#progress;
    return this.error ? 0 : 1;
  }

  cancel(): void {
    if (this.readyState === "pending") this.#cancelled.abort();
  }
}

defineHandlers(DownloadRequest, "progress");

function fractionOf(app: Application): number {
  const { received = 0, total = 0 } = app.update?.progress ?? {};
  return total > 0 ? Math.min(received / total, 1) : 0;
}

async function download(client: Client, app: Application, cancel: AbortSignal): Promise<undefined> {
  const params = { app: app.id };
  const cancelled = new Promise((resolve) => cancel.addEventListener("abort", resolve));
  await client.ready();
  if (!cancel.aborted) await Promise.race([cancelled, client.call("app.downloadUpdate", params)]);
  if (!cancel.aborted) return;
  // The service takes this after the download that it follows, and answers once that has stopped.
  await client.call("app.cancelDownload", params);
  return refuse("UserCancel", "the download was cancelled");
}
