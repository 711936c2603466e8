import { LoaderCircle, type LucideIcon } from "lucide-preact";
import type { ButtonHTMLAttributes } from "preact";
import { classes } from "./classes";

type Native = Omit<ButtonHTMLAttributes<HTMLButtonElement>, "class" | "icon" | "label" | "role">;

export interface ButtonProps extends Native {
  variant?: "primary" | "secondary" | "quiet" | "danger";
  icon?: LucideIcon;
  /** The accessible name. Without children, the button shows its icon alone. */
  label?: string;
  small?: boolean;
  /** Shows a spinner and ignores clicks. Unlike a disabled button, it keeps the focus. */
  busy?: boolean;
  class?: string;
}

export function Button(props: ButtonProps) {
  const { variant, icon: Icon, label, small, busy, children, onClick, ...rest } = props;
  return (
    <button
      type="button"
      aria-label={label}
      aria-disabled={busy || undefined}
      title={children ? undefined : label}
      {...rest}
      class={classes("button", variant, small && "small", !children && "icon-only", props.class)}
      onClick={busy ? (event) => event.preventDefault() : onClick}
    >
      {busy ? <Spinner /> : Icon && <Icon />}
      {children}
    </button>
  );
}

export function Spinner() {
  return <LoaderCircle class="spinner" />;
}
