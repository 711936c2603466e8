package schema

import "strings"

// Need is something without which a setting does nothing. The console judges
// each, and leaves out a setting whose needs are not met while it has its default.
type Need string

// What a setting may need of the device.
const (
	NeedsKiosk     Need = "kiosk"      // it runs as a kiosk, or is set to
	NeedsIdleReset Need = "idle-reset" // it is a kiosk that starts over when idle
	NeedsThunder   Need = "thunder"    // one of its apps may call Thunder
)

// What a setting may need of its app.
const (
	NeedsHosted   Need = "hosted"   // it runs from its site
	NeedsNetwork  Need = "network"  // its network is not blocked
	NeedsUpdates  Need = "updates"  // it has a source to check
	NeedsChannels Need = "channels" // that source has release channels
)

func needsOf(tag string) (needs []Need) {
	for name := range strings.FieldsFuncSeq(tag, func(r rune) bool { return r == ',' }) {
		needs = append(needs, Need(name))
	}
	return needs
}
