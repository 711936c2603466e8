/** The JSON of the desired.* and declarations.* methods, as far as the console reads it. */
import type { Fault } from "../../rpc";

export type Role = "none" | "foreground" | "background";

export interface Source {
  name: string;
  location?: string;
  /** Only a source that keeps a connection open has it. */
  connected?: boolean;
  problems: Fault[];
  heldBack?: boolean;
}

/** What one source wants of one app, beside what is installed. */
export interface Entry {
  source: string;
  key: string;
  /** The id of the installed app. */
  app?: string;
  name: string;
  owner?: string;
  desired: {
    presence: "required" | "optional" | "absent" | "observed" | "frozen";
    version?: string;
    startUp?: Role;
    from?: string;
  };
  actual: { version: string; startUp: Role } | null;
  steps: { action: string; description: string }[];
  phase?: "queued" | "downloading" | "installing";
  failure?: { error: Fault; since?: string; retryAt?: string };
}

export interface DesiredStatus {
  sources: Source[];
  apps: Entry[];
}

declare module "../../rpc/methods" {
  interface Methods {
    "desired.status": () => DesiredStatus;
    "desired.retry": () => null;
    "desired.apply": (p: { document: string }) => unknown;
    "declarations.sync": (p: { allowEmpty?: boolean }) => unknown;
  }
}
