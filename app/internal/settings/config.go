// Package settings owns config.toml: its tables, reading it however an editor
// saved it, changing single keys while keeping its comments, and holding on to
// the last good version while the file is bad.
//
// Each table is a struct in a file of its own. One with a validate method is
// checked whenever the file is read.
package settings

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Config is the settings in force. Keys are never renamed or removed.
type Config struct {
	Home    Home    `toml:"home" json:"home"`
	Kiosk   Kiosk   `toml:"kiosk" json:"kiosk"`
	Updates Updates `toml:"updates" json:"updates"`
	Network Network `toml:"network" json:"network"`
	Admin   Admin   `toml:"admin" json:"admin"`
	Deploy  Deploy  `toml:"deploy" json:"deploy"`
	Azure   Azure   `toml:"azure" json:"azure"`
	Fleet   Fleet   `toml:"fleet" json:"fleet"`

	SelfUpdate   SelfUpdate   `toml:"self_update" json:"self_update"`
	Declarations Declarations `toml:"declarations" json:"declarations"`
}

// Defaults returns the settings of an empty file.
func Defaults() Config {
	return Config{
		Home:         defaultHome,
		Kiosk:        defaultKiosk,
		Updates:      defaultUpdates,
		Declarations: defaultDeclarations,
		Deploy:       defaultDeploy(),
	}
}

// keyError is what a table's validate method returns, so that the key's line can be named.
type keyError struct {
	key, problem string
	// entry counts from 1 in the list of tables that the key is in; 0 if it is in none.
	entry int
}

func (e *keyError) Error() string { return e.key + " " + e.problem }

// invalid says what is wrong with a dotted key, as a sentence that follows its name.
func invalid(key, format string, args ...any) error {
	return &keyError{key: key, problem: fmt.Sprintf(format, args...)}
}

// invalidEntry is invalid for a key of the entry at an index in a list of tables.
func invalidEntry(list string, index int, name, problem string) error {
	return &keyError{key: list + "." + name, problem: fmt.Sprintf("of entry %d %s", index+1, problem), entry: index + 1}
}

// Duration is a length of time written as "90s", "15m", "6h" or "7d".
type Duration time.Duration

// UnmarshalText reads a duration.
func (d *Duration) UnmarshalText(text []byte) error {
	written := strings.ReplaceAll(string(text), " ", "")
	if days, err := strconv.ParseUint(strings.TrimSuffix(written, "d"), 10, 16); err == nil && strings.HasSuffix(written, "d") {
		written = fmt.Sprintf("%dh", days*24)
	}
	value, err := time.ParseDuration(written)
	if err != nil || value < 0 {
		return fmt.Errorf(`%q is not a length of time; write one such as "90s", "15m" or "6h"`, text)
	}
	*d = Duration(value)
	return nil
}

// MarshalText writes a duration without its trailing zero units.
func (d Duration) MarshalText() ([]byte, error) {
	text := time.Duration(d).String()
	for _, zero := range []string{"m0s", "h0m"} {
		if strings.HasSuffix(text, zero) {
			text = text[:len(text)-2]
		}
	}
	return []byte(text), nil
}
