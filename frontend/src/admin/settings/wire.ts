import type { Settings } from "../../rpc";

export interface Check {
  name: string;
  app?: string;
  status: "ok" | "repaired" | "warning" | "failed";
  detail: string;
  fix?: string;
}

/** One entry of the kiosk's schedule. */
export interface Slot {
  app: string;
  days?: string[] | null;
  hours?: string;
}

declare module "../../rpc/methods" {
  interface Methods {
    "home.setImage": (params: { name: "logo" | "wallpaper"; upload?: string }) => Settings;
    "service.doctor": (params: { repair?: boolean }) => { ok: boolean; checks: Check[] };
  }
}
