/** The console's addresses: #/admin/PAGE/MORE/… */
import { signal } from "@preact/signals";

function read(): string[] {
  const parts = location.hash.replace(/\?.*/, "").split("/").slice(2).filter(Boolean);
  try {
    return parts.map(decodeURIComponent);
  } catch {
    return parts; // a mistyped address, which then names nothing
  }
}

export const route = signal(read());

addEventListener("hashchange", () => {
  route.value = read();
});

export function href(...path: string[]): string {
  return ["#/admin", ...path.map(encodeURIComponent)].join("/");
}

export function go(...path: string[]): void {
  location.assign(href(...path));
}
