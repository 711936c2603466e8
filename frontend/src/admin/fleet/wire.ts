/** What fleet.status takes and returns. */

export type Condition = "online" | "offline" | "unhealthy" | "drifted";
export type Health = "unknown" | "healthy" | "unhealthy";

export interface FleetQuery {
  search?: string;
  group?: string;
  only?: Condition | "";
  /** A package ID. The version counts only beside it. */
  app?: string;
  version?: string;
  page?: number;
}

export interface FleetApp {
  packageId: string;
  name: string;
  version: string;
  /** The version that is wanted, where that is another. */
  desired?: string;
}

export interface Device {
  name: string;
  online: boolean;
  groups: string[];
  apps: FleetApp[];
  health: Health;
  drift: "" | "updating" | "behind" | "failing";
  lastError?: { message: string };
}

export interface Spread {
  packageId: string;
  name: string;
  devices: number;
  /** Newest first. */
  versions: { version: string; devices: number }[];
}

export interface Rollout {
  group: string;
  state: "running" | "done" | "halted";
  changes: string[];
  /** Counts from 1. */
  wave: number;
  waves: number[];
  devices: number;
  healthy: number;
  working: number;
  failed: number;
  offline: number;
  waiting: number;
  reason?: string;
}

export interface Overview {
  /** Empty when the settings name no fleet. */
  broker: string;
  error?: { name: string; message: string };
  warnings: string[];
  groups: string[];
  total: number;
  counts: Partial<Record<Condition, number>>;
  apps: Spread[];
  rollouts: Rollout[];
  matching: number;
  page: number;
  pageSize: number;
  devices: Device[];
}

declare module "../../rpc/methods" {
  interface Methods {
    "fleet.status": (query: FleetQuery) => Overview;
  }
}
