/** The service's methods for deployments, and what they return. */
import type { Fault } from "../../rpc/wire";

export type State =
  "pending" | "running" | "succeeded" | "failed" | "cancelled" | "skipped" | "rolled-back";

export interface Step {
  key: string;
  description?: string;
  /** A reference step has none, and has steps of its own instead. */
  handler?: string;
  subject?: string;
  component?: string;
  state: State;
  result: { resultCode: number; extendedResultCode: number; resultDetails: string };
  output?: string;
  steps?: Step[];
}

export interface Deployment {
  /** Missing in the result of a check. */
  number?: number;
  source: "command" | "console" | "inbox" | "hub";
  workflow: { id: string };
  /** Missing if the manifest could not be read or trusted. */
  updateId?: { provider: string; name: string; version: string };
  description?: string;
  signedBy?: string;
  state: State;
  phase: "checking" | "downloading" | "installing";
  started: string;
  ended?: string;
  resumed?: boolean;
  received: number;
  total: number;
  error?: Fault;
  warnings?: string[];
  steps: Step[];
}

export interface Status {
  properties: Record<string, string>;
  allowScripts: boolean;
  allowApt: boolean;
  /** Newest first. */
  deployments: Deployment[];
}

type Given = { upload: string } | { file: string };

declare module "../../rpc/methods" {
  interface Methods {
    "deploy.status": () => Status;
    "deploy.check": (params: Given) => { deployment: Deployment };
    "deploy.run": (params: Given) => { deployment: Deployment };
    "deploy.cancel": () => { deployment: Deployment };
  }
}
