import type { DeployRecord, DeployState } from "../../rpc";

const states: Record<DeployState, string> = {
  pending: "Not run",
  running: "Running",
  succeeded: "Succeeded",
  failed: "Failed",
  cancelled: "Cancelled",
  skipped: "Skipped",
  "rolled-back": "Rolled back",
};

const sources: Record<DeployRecord["source"], string> = {
  command: "Command line",
  console: "This console",
  inbox: "Inbox",
  hub: "IoT Hub",
};

const handlers: Record<string, string | undefined> = {
  "microsoft/script:1": "Script",
  "microsoft/apt:1": "System packages",
  "anteroom/app:1": "App",
};

export const words = {
  title: "Deployments",
  lead: "Scripts, system packages and apps, installed in order.",
  states,
  sources,
  handlers,
  waiting: "Waiting",
  childUpdate: "Child update",
  unread: "Unverified deployment",

  none: "No deployments yet",
  howToGetOne: "Upload a signed deployment, copy one into the inbox, or send one from IoT Hub.",
  gone: "This deployment is no longer in the history",
  earlier: "Earlier deployments",
  update: "Update",
  state: "State",
  from: "From",
  started: "Started",
  ended: "Ended",
  workflow: "Workflow",
  rootKey: "Root key",
  steps: "Steps",
  output: "Output",
  resumed: "It continued after Anteroom restarted.",
  downloading: (received: string, total: string) => `Getting the files: ${received} of ${total}`,
  on: (component: string) => `on ${component}`,
  code: (code: string) => `code ${code}`,

  device: "This device",
  deviceHint: "What a deployment is checked against. Change it under [deploy] in the settings.",
  manufacturer: "Manufacturer",
  model: "Model",
  scripts: "Script steps",
  apt: "Apt steps",
  allowed: "Allowed in signed deployments",
  commandOnly: "From the command line only",

  stop: "Cancel deployment",
  stopTitle: "Cancel this deployment?",
  stopText: "Its apps are rolled back. What its scripts and apt have done stays.",
  stopAction: "Stop and roll back",

  upload: "Upload a deployment",
  uploadText: "Choose the folder that this command wrote, or all the files in it.",
  createCommand: "anteroom deploy create manifest.json --key root.key --out signed",
  chooseFolder: "Choose a folder",
  chooseFiles: "Choose files",
  uploading: "Uploading and checking",
  ready: (name: string) => `${name} is ready to deploy`,
  signedUnder: (key: string) => `Signed under the root key ${key}. Nothing has run yet.`,
  deploy: "Deploy",
  deployed: (name: string) => `Deployed ${name}.`,
};
