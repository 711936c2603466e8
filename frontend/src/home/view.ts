/** What the person at the screen has opened or typed. */
import { signal } from "@preact/signals";

export const query = signal("");
/** Whether the search shows the on-screen keyboard. */
export const typing = signal(false);
/** Whether choosing a tile opens the app's details instead of the app. */
export const managing = signal(false);
export const dialog = signal<"add" | "updates" | Application | undefined>(undefined);

export function openDialog(which: typeof dialog.value): void {
  dialog.value = which;
}

export function closeDialog(): void {
  dialog.value = undefined;
}

export function clearSearch(): void {
  query.value = "";
  typing.value = false;
}
