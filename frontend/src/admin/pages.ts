/** The console's pages, in the order of its navigation. The first is the one that it opens on. */
import { activityPage } from "./activity/page";
import { appsPage } from "./apps/page";
import { deploymentsPage } from "./deployments/page";
import { fleetPage } from "./fleet/page";
import type { AdminPage } from "./kit";
import { managedPage } from "./managed/page";
import { morePage } from "./more/page";
import { settingsPage } from "./settings/page";
import { trustPage } from "./trust/page";
import { updatesPage } from "./updates/page";

export const pages: AdminPage[] = [
  // Everyday pages.
  appsPage,
  updatesPage,
  activityPage,

  // Management from elsewhere.
  managedPage,
  deploymentsPage,
  fleetPage,

  // This device.
  trustPage,
  settingsPage,
  morePage,
];
