package settings

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"
)

const (
	// MaxPlaylist bounds the entries of a playlist, as its declaration does.
	MaxPlaylist = 100
	defaultTurn = Duration(30 * time.Second)
	minTurn     = Duration(time.Second)
)

// Entry is one [[kiosk.playlist]] entry: an app, and how long it is shown before the next.
type Entry struct {
	App  string   `toml:"app" json:"app"`
	Time Duration `toml:"time" json:"time,omitempty"`
}

// Turn is the entry's time, or the default if it has none.
func (e Entry) Turn() Duration { return cmp.Or(e.Time, defaultTurn) }

// ParseTurn reads the time of an entry as it was typed. A bare number counts seconds, and nothing means the default.
func ParseTurn(typed string) (turn Duration, err error) {
	typed = strings.TrimSpace(typed)
	if typed == "" {
		return defaultTurn, nil
	}
	if _, err := strconv.ParseFloat(typed, 64); err == nil {
		typed += "s"
	}
	if err = turn.UnmarshalText([]byte(typed)); err == nil && turn < minTurn {
		err = fmt.Errorf("%q is too short a time to show anything; write at least %v", typed, minTurn)
	}
	return turn, err
}

func validatePlaylist(playlist []Entry) error {
	for i, entry := range playlist {
		if entry.App == "" {
			return invalidEntry("kiosk.playlist", i, "app", `is missing; add a line such as app = "menu"`)
		}
		if entry.Turn() < minTurn {
			return invalidEntry("kiosk.playlist", i, "time", fmt.Sprintf(`must be at least %v, in quotes, such as "30s"`, minTurn))
		}
	}
	return nil
}
