import { classes } from "./classes";

/** A bar. The value runs from 0 to 1, and is left out when the total is unknown. */
export function Progress({ label, value }: { label: string; value?: number }) {
  const percent = value === undefined ? undefined : Math.round(value * 100);
  return (
    <div class="progress" role="progressbar" aria-label={label} aria-valuenow={percent}>
      <div
        class={classes("progress-fill", percent === undefined && "unknown")}
        style={percent === undefined ? undefined : { translate: `${percent - 100}% 0` }}
      />
    </div>
  );
}
