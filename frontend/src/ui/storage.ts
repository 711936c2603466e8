import { effect, type Signal, signal } from "@preact/signals";

/** A text that outlives the page, where the browser allows storage at all. */
export function storedSignal(key: string): Signal<string> {
  const text = signal("");
  try {
    text.value = localStorage.getItem(key) ?? "";
    effect(() =>
      text.value ? localStorage.setItem(key, text.value) : localStorage.removeItem(key),
    );
  } catch {
    // Then it lasts as long as the page does.
  }
  return text;
}
