import { Plus, X } from "lucide-preact";
import { useState } from "preact/hooks";
import { Button, Field } from "../../ui";
import { words } from "../strings";
import { useAction } from "./query";

interface ListFieldProps {
  label: string;
  hint: string;
  placeholder: string;
  items: readonly string[];
  /** Saves the list. If that fails, the error is shown and what was typed stays. */
  onChange(items: string[]): Promise<unknown>;
}

/** A list of texts, each saved as it is added or removed. */
export function ListField({ items, onChange, ...field }: ListFieldProps) {
  const [typed, setTyped] = useState("");
  const { run, busy, error } = useAction("inline");

  async function add(event: Event) {
    event.preventDefault();
    const item = typed.trim();
    if (item && (await run(() => onChange([...new Set([...items, item])])))) setTyped("");
  }

  return (
    <form class="stack tight list-field" onSubmit={add}>
      <Field {...field} keyboard value={typed} error={error} onInput={setTyped} />
      {typed.trim() && (
        <div>
          <Button type="submit" icon={Plus} busy={busy}>
            {words.add}
          </Button>
        </div>
      )}
      {items.length > 0 && (
        <ul>
          {items.map((item) => (
            <li key={item}>
              <code>{item}</code>
              <Button
                variant="quiet"
                icon={X}
                label={words.remove(item)}
                onClick={() => run(() => onChange(items.filter((other) => other !== item)))}
              />
            </li>
          ))}
        </ul>
      )}
    </form>
  );
}
