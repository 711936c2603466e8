package settings

import (
	"time"

	"anteroom/app/internal/kiosk"
)

const (
	// maxSlots is ten changes of app on each day of the week, and some to spare.
	maxSlots = 100
	// minIdleReset keeps a slip such as "5ms" from leaving the screen unusable.
	minIdleReset = Duration(2 * time.Second)
)

// Kiosk is the [kiosk] table: what the screen shows when nobody is asking.
type Kiosk struct {
	// Enabled stands for --kiosk, from the next start on.
	Enabled bool `toml:"enabled" json:"enabled"`
	// App is in the foreground at the start, and whenever the schedule names no other.
	App string `toml:"app" json:"app"`
	// Lock takes away the way home from the foreground app.
	Lock bool `toml:"lock" json:"lock"`
	// IdleReset is how long after the last touch the screen starts over; 0 is
	// never. IdleWarning is how much of that time the warning is up.
	IdleReset   Duration `toml:"idle_reset" json:"idle_reset"`
	IdleWarning Duration `toml:"idle_warning" json:"idle_warning"`
	// MaxPaused is how many apps may stay paused. It holds on a desktop too.
	MaxPaused int    `toml:"max_paused" json:"max_paused"`
	Schedule  []Slot `toml:"schedule" json:"schedule"`
}

// Slot is one [[kiosk.schedule]] entry.
type Slot struct {
	App string `toml:"app" json:"app"`
	// Days are names or ranges, such as "mon-fri". None means every day.
	Days []string `toml:"days" json:"days"`
	// Hours is a span such as "08:00-17:00". None means the whole day.
	Hours string `toml:"hours" json:"hours"`
}

var defaultKiosk = Kiosk{IdleWarning: Duration(15 * time.Second), MaxPaused: 8, Schedule: []Slot{}}

// Keeper returns the settings as the kiosk's keeper takes them.
func (c Config) Keeper() kiosk.Config {
	k := c.Kiosk
	config := kiosk.Config{
		App: k.App, HomeApp: c.Home.App, Lock: k.Lock, MaxPaused: k.MaxPaused,
		IdleReset: time.Duration(k.IdleReset), IdleWarning: time.Duration(k.IdleWarning),
	}
	for _, written := range k.Schedule {
		slot, _ := kiosk.ParseSlot(written.App, written.Days, written.Hours) // validate has passed it
		config.Schedule = append(config.Schedule, slot)
	}
	return config
}

func (k Kiosk) validate() error {
	switch {
	case k.IdleReset != 0 && k.IdleReset < minIdleReset:
		return invalid("kiosk.idle_reset", `is shorter than %v; write a time such as "2m", or "0s" for never`, time.Duration(minIdleReset))
	case k.MaxPaused < 1:
		return invalid("kiosk.max_paused", "must be at least 1, or hiding an app would end it")
	case len(k.Schedule) > maxSlots:
		return invalid("kiosk.schedule", "has more than %d entries; one entry may name several days", maxSlots)
	}
	for i, slot := range k.Schedule {
		if slot.App == "" {
			return invalidEntry("kiosk.schedule", i, "app", `is missing; add a line such as app = "menu"`)
		}
		if _, err := kiosk.ParseSlot(slot.App, slot.Days, ""); err != nil {
			return invalidEntry("kiosk.schedule", i, "days", "is wrong: "+err.Error())
		}
		if _, err := kiosk.ParseSlot(slot.App, nil, slot.Hours); err != nil {
			return invalidEntry("kiosk.schedule", i, "hours", "is wrong: "+err.Error())
		}
	}
	return nil
}
