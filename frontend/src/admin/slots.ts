/** What other pages add to the pages about apps. */
import type { FunctionComponent } from "preact";
import type { App } from "../rpc";
import { words as fleet } from "./fleet/strings";
import { DesiredCard } from "./managed/card";
import { words as managed } from "./managed/strings";

/** By a management source's name, as in App.managedBy: what to call it, and its page's id. */
export const sources: Record<string, { label: string; page: string } | undefined> = {
  twin: { label: managed.sources.twin, page: "managed" },
  iothub: { label: managed.sources.iothub, page: "managed" },
  declarations: { label: managed.sources.declarations, page: "managed" },
  fleet: { label: fleet.title, page: "fleet" },
};

/** Cards for an app's overview. One with nothing to say about the app renders null. */
export const appCards: FunctionComponent<{ app: App }>[] = [DesiredCard];
