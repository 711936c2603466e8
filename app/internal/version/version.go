// Package version owns the version of this build.
package version

import (
	"runtime/debug"
	"time"
)

// Number is the latest release. The Makefile replaces it with what
// build/version.sh prints, by -X anteroom/app/internal/version.Number=….
var Number = "0.1.0"

// Commit is the git commit that was built, or empty outside a clone.
func Commit() string { return setting("vcs.revision") }

// Committed is the time of that commit, or the zero time.
func Committed() time.Time {
	when, _ := time.Parse(time.RFC3339, setting("vcs.time"))
	return when
}

func setting(key string) string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == key {
				return s.Value
			}
		}
	}
	return ""
}
