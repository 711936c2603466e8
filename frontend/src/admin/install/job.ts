/** The install that is under way. It goes on if its dialog is closed, and then reports by toast. */
import { signal } from "@preact/signals";
import { type App, type Fault, faultOf, type Progress } from "../../rpc";
import { toast, toastError, withCertificate } from "../../ui";
import { call, type PickedFile, upload, watch } from "../kit";
import { groupByApp } from "./dropped";
import { words } from "./strings";

interface Job {
  title: string;
  bytes?: Progress;
  /** Set while the work can still be called off. */
  stop?(): void;
}

export const dialogOpen = signal(false);
export const job = signal<Job | undefined>(undefined);
export const outcomes = signal<{ app?: App; fault?: Fault }[]>([]);

export async function installAddress(url: string): Promise<void> {
  // A login is kept off the screen, as the service keeps it out of its events.
  const shown = url.replace(/^(\w+:\/\/)?[^/]*@/, "$1");
  const title = words.installing(shown);
  outcomes.value = [];
  job.value = { title };
  const stopWatching = watch({
    event({ type, source, progress }) {
      if (type === "installing" && (source === url || source === shown))
        job.value = { title, bytes: progress };
    },
  });
  await report(withCertificate((certificate) => call("app.install", { url, certificate })));
  stopWatching();
  job.value = undefined;
}

export async function installFiles(picked: PickedFile[] | Promise<PickedFile[]>): Promise<void> {
  const controller = new AbortController();
  outcomes.value = [];
  try {
    for (const files of groupByApp(await picked)) {
      if (!controller.signal.aborted) await report(send(files, controller));
    }
  } catch (error) {
    await report(Promise.reject(error));
  }
  job.value = undefined;
}

async function send(files: PickedFile[], controller: AbortController): Promise<App> {
  const name = files[0]?.path.split("/")[0] ?? "";
  const sending = { title: words.sending(name), stop: () => controller.abort() };
  job.value = sending;
  const sent = await upload(files, {
    signal: controller.signal,
    onProgress(received, total) {
      if (job.peek()?.stop === sending.stop) job.value = { ...sending, bytes: { received, total } };
    },
  });
  job.value = { title: words.installing(name) };
  return call("app.install", { upload: sent });
}

async function report(install: Promise<App | undefined>): Promise<void> {
  try {
    const app = await install;
    if (!app) return;
    if (dialogOpen.peek()) outcomes.value = [...outcomes.peek(), { app }];
    else toast(words.installed(app.name));
  } catch (error) {
    const fault = faultOf(error);
    if (fault.name === "AbortError") return;
    if (dialogOpen.peek()) outcomes.value = [...outcomes.peek(), { fault }];
    else toastError(error);
  }
}
