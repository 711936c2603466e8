/** The console's pages, in the order of its navigation. The first is the one that it opens on. */
import { appsPage } from "./apps/page";
import { deploymentsPage } from "./deployments/page";
import type { AdminPage } from "./kit";

export const pages: AdminPage[] = [
  // Everyday pages.
  appsPage,

  // Management from elsewhere.
  deploymentsPage,

  // This device.
];
