import { signal } from "@preact/signals";
import { words } from "../strings";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

/** In the catalogue's language, since it stands inside its sentences. */
const relative = new Intl.RelativeTimeFormat(document.documentElement.lang, { numeric: "auto" });
const exact = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });
const date = new Intl.DateTimeFormat(undefined, { dateStyle: "medium" });

let ticker: ReturnType<typeof setInterval> | undefined;
/** Ticks only while a time is on show. */
const minutes = signal(0, {
  watched: () => {
    ticker = setInterval(() => minutes.value++, MINUTE);
  },
  unwatched: () => clearInterval(ticker),
});

function inWords(time: Date): string {
  const ahead = time.getTime() - Date.now();
  const distance = Math.abs(ahead);
  if (distance < MINUTE) return words.justNow;
  if (distance < HOUR) return relative.format(Math.trunc(ahead / MINUTE), "minute");
  if (distance < 2 * DAY) return relative.format(Math.trunc(ahead / HOUR), "hour");
  if (distance < 14 * DAY) return relative.format(Math.trunc(ahead / DAY), "day");
  return date.format(time);
}

/** A moment as "5 minutes ago", with the exact one as its tooltip. */
export function Time({ value }: { value: string | number }) {
  minutes.value;
  const time = new Date(value);
  if (Number.isNaN(time.getTime())) return null;
  return (
    <time dateTime={time.toISOString()} title={exact.format(time)}>
      {inWords(time)}
    </time>
  );
}
