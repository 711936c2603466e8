import { defineHandlers } from "./idl";
import type { Mirror } from "./mirror";
import { DOMRequest, refuse } from "./request";

export class DownloadRequest extends DOMRequest<undefined> implements globalThis.DownloadRequest {
  declare onprogress: ApplicationHandler;

  readonly #cancelled: AbortController;
  #progress: number;

  constructor(mirror: Mirror, app: Application) {
    const cancelled = new AbortController();
    super(download(mirror, app, cancelled.signal));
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

async function download(mirror: Mirror, app: Application, cancel: AbortSignal): Promise<undefined> {
  const params = { app: app.id };
  const stop = () => mirror.call("app.cancelDownload", params);
  await mirror.ready();

  if (!cancel.aborted) {
    const finished = mirror.call("app.downloadUpdate", params);
    // The service runs calls side by side, so a cancel sent before the download
    // has begun could overtake it and stop nothing.
    const stopOnceBegun = () => {
      if (!cancel.aborted || app.updateState !== "downloading") return;
      app.removeEventListener("change", stopOnceBegun);
      stop().catch(() => {}); // whatever kept it from the service also ends `finished`
    };
    cancel.addEventListener("abort", stopOnceBegun);
    app.addEventListener("change", stopOnceBegun);
    try {
      await finished;
    } catch (error) {
      if (!cancel.aborted) throw error;
    } finally {
      app.removeEventListener("change", stopOnceBegun);
    }
    if (!cancel.aborted) return;
  } else if (app.updateState === "downloading") {
    await stop();
  }
  return refuse("UserCancel", "the download was cancelled");
}
