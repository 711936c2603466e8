import { Plus, Trash } from "lucide-preact";
import type { Settings, SettingsSlot } from "../../rpc";
import { Button, Field, InlineError } from "../../ui";
import { allApps, Card, Notice, Select, useQuery } from "../kit";
import { ScreenChoice } from "../show/choice";
import { Pin } from "./access";
import { appOptions } from "./fields";
import { SettingsForm, useSetting } from "./form";
import { words as all } from "./strings";

const words = all.kiosk;

/** As the file has them. The first of January 2024 was a Monday. */
const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const weekday = new Intl.DateTimeFormat(document.documentElement.lang, { weekday: "short" });
const dayName = (index: number) => weekday.format(new Date(2024, 0, index + 1));

export function KioskSettings({ settings }: { settings: Settings }) {
  const info = useQuery("service.info", undefined, { topics: ["settings"] }).data;
  return (
    <div class="columns">
      <div class="stack">
        <ScreenChoice />
        <SettingsForm settings={settings} title={words.schedule} hint={words.scheduleHint}>
          <Schedule />
        </SettingsForm>
      </div>
      <div class="stack">
        {info && !info.hasPin && (
          <Card title={words.needsPin} hint={words.needsPinHint}>
            <Pin info={info} settings={settings} />
          </Card>
        )}
        <SettingsForm settings={settings} title={words.title} section="kiosk">
          {info?.kioskByFlag && <Notice tone="neutral" title={words.byFlag} />}
        </SettingsForm>
      </div>
    </div>
  );
}

function Schedule() {
  const { value, set, error } = useSetting<SettingsSlot[] | null>("kiosk.schedule");
  // TOML has no null.
  const slots = (value ?? []).map((slot) => ({ ...slot, days: slot.days ?? [] }));
  const first = allApps.value[0];
  return (
    <>
      {slots.map((slot, index) => (
        <Entry
          key={index}
          number={index + 1}
          slot={slot}
          onChange={(changed) =>
            set(changed ? slots.with(index, { ...slot, ...changed }) : slots.toSpliced(index, 1))
          }
        />
      ))}
      {error && <InlineError>{error}</InlineError>}
      <div>
        <Button
          icon={Plus}
          disabled={!first}
          onClick={() => first && set([...slots, { app: first.id, days: [], hours: "" }])}
        >
          {words.add}
        </Button>
      </div>
    </>
  );
}

interface EntryProps {
  number: number;
  slot: SettingsSlot;
  /** With no changes, the entry is removed. */
  onChange(changes?: { app?: string; days?: string[]; hours?: string }): void;
}

function Entry({ number, slot, onChange }: EntryProps) {
  const chosen = daysOf(slot.days ?? []);
  const toggle = (day: string) => {
    const days = DAYS.filter((other) => chosen.has(other) !== (other === day));
    if (days.length > 0) onChange({ days }); // none would mean every day
  };
  return (
    <fieldset class="stack outlined slot" aria-label={words.entry(number)}>
      <div class="slot-app">
        <Select
          label={words.entryApp}
          value={slot.app}
          options={appOptions(slot.app)}
          onChange={(app) => onChange({ app })}
        />
        <Button
          variant="quiet"
          icon={Trash}
          label={words.remove(number)}
          onClick={() => onChange()}
        />
      </div>
      <fieldset class="slot-days" aria-label={words.days}>
        {DAYS.map((day, index) => (
          <Button key={day} small aria-pressed={chosen.has(day)} onClick={() => toggle(day)}>
            {dayName(index)}
          </Button>
        ))}
      </fieldset>
      <Field
        label={words.hours}
        placeholder={words.allDay}
        keyboard
        value={slot.hours ?? ""}
        onInput={(hours) => onChange({ hours })}
      />
    </fieldset>
  );
}

/** The days that names and ranges such as "fri-mon" cover. */
function daysOf(written: string[]): Set<string> {
  if (written.length === 0) return new Set(DAYS);
  const days = written
    .join()
    .split(",")
    .flatMap((span) => {
      const ends = span
        .split(/[-–]/)
        .map((name) => DAYS.indexOf(name.trim().slice(0, 3).toLowerCase()));
      const [from = 0, to = from] = ends;
      return [...DAYS, ...DAYS].slice(from, (to < from ? to + DAYS.length : to) + 1);
    });
  return new Set(days);
}
