package chromium

import (
	"strings"
	"testing"
)

func TestOnlyASnapsProfileLeavesTheDataFolder(t *testing.T) {
	t.Setenv("HOME", "/home/kiosk")
	const wanted = "/home/kiosk/.local/share/anteroom/browser"
	if got := ProfileFor("/usr/bin/chromium", wanted); got != wanted {
		t.Errorf("an ordinary browser gets %s", got)
	}
	got := ProfileFor(snapChromium, wanted)
	if !strings.HasPrefix(got, "/home/kiosk/snap/chromium/common/") || got == ProfileFor(snapChromium, "/srv/other/browser") {
		t.Errorf("a snap gets %s", got)
	}
}
