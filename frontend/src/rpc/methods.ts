import type * as wire from "./wire";

type Named = { app: string };
/** With force, an admin skips the rehearsal. */
type Forceable = Named & { force?: boolean };
type Verdict = { ok: boolean; reason?: string };

/** Each method's parameters and result. Other parts add theirs by augmenting this interface. */
export interface Methods {
  "session.info": () => wire.Session;
  "session.unlock": (params: { pin: string }) => wire.Session;
  "session.lock": () => wire.Session;

  "app.subscribe": () => wire.Snapshot;
  "app.unsubscribe": () => null;
  "app.list": () => wire.App[];
  "app.self": () => wire.App | null;
  "app.installed": () => wire.App[];
  "app.checkInstalled": (params: { manifestURL: string }) => boolean;
  "app.info": (params: Named) => wire.App;
  "app.icon": (params: Named) => wire.Image | null;
  "app.install": (params: wire.InstallParams) => wire.App;
  "app.uninstall": (params: Named) => wire.App;
  "app.launch": (params: Named & { url?: string; background?: boolean }) => wire.App;
  "app.hide": (params: Named) => wire.App;
  "app.exit": (params: Named) => wire.App;
  "app.reload": (params: Named) => wire.App;
  "app.checkUpdate": (params: Named) => wire.App;
  "app.downloadUpdate": (params: Named) => wire.App;
  "app.cancelDownload": (params: Named) => wire.App;
  "app.applyUpdate": (params: Forceable) => wire.App;
  "app.update": (params: Forceable) => wire.App;
  "app.updateAll": () => wire.UpdateResult[];
  "app.reportHealth": (params: Verdict) => null;
  "app.reportConfig": (params: Verdict) => null;
  "app.config": () => unknown;
  "app.rollback": (params: Named) => wire.App;
  "app.pin": (params: Forceable & { version?: string }) => wire.App;
  "app.unpin": (params: Named) => wire.App;
  "app.clearData": (params: Named) => wire.App;
  "app.restoreData": (params: Named & { name?: string }) => wire.App;
  "app.discardData": (params: Named & { name?: string }) => wire.App;
  "app.repair": (params: Named) => wire.App;
  "app.configure": (
    params: Named & Omit<wire.AppSettings, "pin"> & { signingKey?: string },
  ) => wire.App;
  "app.screenshot": (params: Named) => wire.Image;
  "app.rehearsalPictures": (params: Named) => wire.RehearsalPictures;
  "app.logs": (params: Named) => wire.LogLine[];
  "app.reorder": (params: { apps: string[] }) => null;

  "history.list": (params: {
    app?: string;
    before?: number;
    limit?: number;
  }) => wire.HistoryEntry[];
  "home.info": () => wire.Home;
  "home.image": (params: { name: "logo" | "wallpaper" }) => wire.Image | null;
  "trust.list": () => wire.Grant[];
  "trust.grant": (params: { origin: string; level: wire.Level }) => wire.Grant;
  "trust.revoke": (params: { origin: string }) => null;
  "settings.get": () => wire.Settings;
  "settings.set": (params: { text?: string; values?: Record<string, unknown> }) => wire.Settings;
  "admin.setPin": (params: { secret: string }) => null;
  "admin.setPassword": (params: { secret: string }) => null;
  "admin.link": () => { url: string };
  "service.info": () => wire.Service;
  "service.raise": () => { raised: boolean };
  "upload.write": (params: { upload?: string; path: string; data: string }) => { upload: string };
  "upload.discard": (params: { upload: string }) => null;
}
