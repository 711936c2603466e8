/** What other pages add to the pages about apps. */
import type { FunctionComponent } from "preact";
import type { App } from "../rpc";

/** By a management source's name, as in App.managedBy: what to call it, and its page's id. */
export const sources: Record<string, { label: string; page: string } | undefined> = {};

/** Cards for an app's overview. One with nothing to say about the app renders null. */
export const appCards: FunctionComponent<{ app: App }>[] = [];
