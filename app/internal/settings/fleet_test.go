package settings_test

import (
	"strings"
	"testing"

	"anteroom/app/internal/settings"
)

func TestFleetTable(t *testing.T) {
	const start = "[fleet]\nbroker = \"mqtt://host\"\nadmin_key = \"k.pub\"\n"
	for text, want := range map[string]string{
		start + `name = " lobby-1 "`:                   "",
		start + `watch_only = true`:                    "",
		start:                                          "line 2: fleet.broker needs fleet.name",
		start + `name = "a/b"`:                         "line 4: fleet.name must be",
		start + "name = \"a\"\ngroups = [\"#\"]":       `line 5: fleet.groups has "#"`,
		start + "name = \"a\"\ngroups = [\"g\",\"g\"]": "twice",
		start + "name = \"a\"\ncert = \"a.pem\"":       "mqtts://",
		start + "name = \"a\"\npassword = \"hunter2\"": "needs fleet.username",
		"[fleet]\nbroker = \"user:hunter2@host\"":      "line 2: fleet.broker must be a URL",
	} {
		_, err := settings.Parse([]byte(text))
		if (err == nil) != (want == "") || err != nil && (!strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2")) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
