/** The JSON that the service takes and returns. It mirrors the Go package app/internal/api. */

export interface Fault {
  name: string;
  message: string;
}

export type RunState = "running" | "paused" | "terminated";
export type Health = "unknown" | "healthy" | "unhealthy";
export type UpdateState = "" | "available" | "downloading" | "downloaded" | "installing";
export type Level = "none" | "self" | "install" | "manage" | "admin";
export type Policy = "manual" | "download" | "automatic";
export type StartUp = "none" | "foreground" | "background";

/** Bytes of a download. The total is 0 when unknown. */
export interface Progress {
  received: number;
  total: number;
}

export interface Shortcut {
  name: string;
  names?: Record<string, string>;
  url: string;
}

export interface AppSettings {
  channel?: string;
  pin?: string;
  policy?: Policy | "";
  startUp?: StartUp | "";
  allowList?: string[];
  camera?: boolean;
  microphone?: boolean;
  location?: boolean;
  keepData?: boolean;
  noNetwork?: boolean;
  thunder?: boolean;
  noHealth?: boolean;
}

export type Verdict = "passed" | "failed" | "cannot-tell";

/** The verdict on a release that ran out of sight beside the installed one. */
export interface Rehearsal {
  verdict: Verdict;
  reason?: string;
  /** The first error that only the new release had, and the file, line and column of it. */
  error?: string;
  where?: string;
  version: string;
  /** The version that was installed then. */
  against: string;
  time: string;
  hasPictures?: boolean;
  /** The release was refused, and a forced apply would take it. */
  canForce?: boolean;
}

/** Web storage that app.restoreData can put back. */
export interface SetAside {
  name: string;
  /** The last version that ran on it. */
  version: string;
  time: string;
  size: number;
}

export interface App {
  id: string;
  packageId: string;
  name: string;
  names?: Record<string, string>;
  description?: string;
  version: string;
  packaged: boolean;
  origin: string;
  manifestURL: string;
  startURL: string;
  manifest: Record<string, unknown> | null;
  warnings: string[];
  installOrigin: string;
  installTime: number;
  parameters: Record<string, unknown> | null;
  state: RunState;
  health: Health;
  healthReason?: string;
  background?: boolean;
  updateState: UpdateState;
  /** Kilobytes. */
  downloadSize: number;
  update?: { version: string; notes?: string; progress?: Progress };
  rehearsing?: boolean;
  rehearsal?: Rehearsal;
  onTrial?: boolean;
  onProbation?: boolean;
  /** Oldest first. */
  setAside?: SetAside[];
  previousVersion?: string;
  canRollBack?: boolean;
  updatable: boolean;
  lastCheck?: string;
  lastError?: Fault;
  releaseNotes?: string;
  signingKey?: string;
  digest: string;
  /** Bytes on disk. */
  size: number;
  bytesSaved: number;
  /** Changes when the image does; app.icon returns the image. */
  icon?: string;
  maskable?: boolean;
  themeColor?: string;
  backgroundColor?: string;
  shortcuts?: Shortcut[];
  position: number;
  settings: AppSettings;
  managedBy?: string;
  required?: boolean;
}

export type EventType =
  | "install"
  | "uninstall"
  | "launch"
  | "pause"
  | "resume"
  | "terminate"
  | "health"
  | "updatestatechange"
  | "progress"
  | "update"
  | "rollback"
  | "configchange"
  | "change"
  | "installing"
  | "refresh";

export type Topic =
  "home" | "session" | "trust" | "settings" | "history" | "desired" | "deploy" | "fleet";

export interface ServiceEvent {
  seq: number;
  time: string;
  type: EventType;
  app?: App;
  message?: string;
  error?: Fault;
  source?: string;
  progress?: Progress;
  done?: boolean;
  topic?: Topic;
}

export interface Snapshot {
  seq: number;
  apps: App[];
}

export interface Session {
  level: Level;
  origin?: string;
  app?: string;
  locked: boolean;
  canUnlock: boolean;
  hasPin: boolean;
  kiosk: boolean;
  version: string;
}

/** A picture, with its data in base64. */
export interface Image {
  type: string;
  data: string;
}

/** Both releases at the end of a rehearsal. A page that hung or crashed has no picture. */
export interface RehearsalPictures {
  installed?: Image;
  candidate?: Image;
}

export interface Offer {
  manifestURL: string;
  name: string;
  description?: string;
  icon?: string;
  source: string;
}

export interface Home {
  title: string;
  clock: boolean;
  logo?: string;
  wallpaper?: string;
  notice?: { text: string; time: string };
  offers: Offer[];
}

export interface HistoryEntry {
  seq: number;
  time: string;
  kind: string;
  app?: string;
  name?: string;
  by: string;
  version?: string;
  from?: string;
  message?: string;
  error?: Fault;
  bytes?: number;
  bytesSaved?: number;
}

export interface LogLine {
  time: string;
  level: string;
  text: string;
  url?: string;
}

export interface Grant {
  origin: string;
  level: Level;
  token: string;
  script: string;
}

export interface UpdateResult {
  app: App;
  from: string;
  updated: boolean;
  error?: Fault;
}

export interface Service {
  version: string;
  dataDir: string;
  url: string;
  remoteURL?: string;
  remoteFingerprint?: string;
  remoteError?: Fault;
  started: string;
  kiosk: boolean;
  headless: boolean;
  hasPin: boolean;
  hasPassword: boolean;
}

export interface Settings {
  path: string;
  text: string;
  values: Record<string, Record<string, unknown>>;
  error?: Fault;
}

export interface InstallParams {
  url?: string;
  upload?: string;
  parameters?: unknown;
  strict?: boolean;
  version?: string;
  channel?: string;
  packageId?: string;
  key?: string;
  force?: boolean;
}
