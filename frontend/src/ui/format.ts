import { faultOf } from "../rpc/errors";
import { text } from "../strings";

const UNITS = ["B", "kB", "MB", "GB", "TB"];

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), UNITS.length - 1);
  const amount = bytes / 1000 ** power;
  const digits = amount < 10 ? 1 : 0;
  return `${amount.toLocaleString(undefined, { maximumFractionDigits: digits })} ${UNITS[power]}`;
}

/** The service words its messages as clauses; people read sentences. */
export function sentence(clause: string): string {
  const capital = clause.charAt(0).toUpperCase() + clause.slice(1);
  return /[.!?…]$/.test(capital) ? capital : `${capital}.`;
}

/** The service names a flag of the command line, where these pages have a button. */
export function withoutFlag(message: string): string {
  return message.replace(/with --force$/, text.update.howToForce);
}

/** What went wrong, as a sentence. */
export function explain(thrown: unknown): string {
  return sentence(withoutFlag(faultOf(thrown).message));
}
