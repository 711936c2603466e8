/** Helpers for code that runs in a page. This function is sent as text, so it imports nothing. */
export function makeHelpers() {
  const management = () => {
    if (!navigator.app.management) throw new Error("this page has no management");
    return navigator.app.management;
  };
  return {
    management,

    /** Events received so far, for a later script to read. */
    events: [] as string[],
    /** Objects that one script leaves for the next. */
    saved: {} as { app: Application; request: DownloadRequest; second: DownloadRequest },

    /** The Application with this manifest, by the widest means that the page has. */
    async find(manifestURL: string): Promise<Application> {
      const apps = await (navigator.app.management?.getAll() ?? navigator.app.getInstalled());
      const app = apps.find((candidate) => candidate.manifestURL === manifestURL);
      if (!app) throw new Error(`this page cannot see ${manifestURL}`);
      return app;
    },

    async self(): Promise<Application> {
      const app = await navigator.app.getSelf();
      if (!app) throw new Error("this page is no app");
      return app;
    },

    /** How a fresh request ends, by its events alone: "success: RESULT" or "error: NAME". */
    outcome(request: DOMRequest): Promise<string> {
      if (request.readyState !== "pending") throw new Error("the request settled synchronously");
      return new Promise((resolve) => {
        request.onsuccess = () => resolve(`success: ${JSON.stringify(request.result)}`);
        request.onerror = () => resolve(`error: ${request.error?.name}`);
      });
    },

    /** Resolves once the condition holds, checking now and at each such event. */
    until(target: EventTarget, type: string, condition: () => boolean): Promise<void> {
      return new Promise((resolve) => {
        const check = () => condition() && resolve();
        target.addEventListener(type, check);
        check();
      });
    },
  };
}

export type Helpers = ReturnType<typeof makeHelpers>;
