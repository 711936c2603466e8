package declarative

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"maps"
	"os"
	"runtime"
	"strings"
)

const itemUDID = "device.identifier.udid"

var systemNames = map[string]string{"linux": "Linux", "darwin": "macOS", "windows": "Windows"}

// newUDID returns a random UUID. The machine's own id would be the same on
// every screen that was cloned from one disk image.
func newUDID() string {
	var b [16]byte
	rand.Read(b[:])
	b[6], b[8] = b[6]&0x0f|0x40, b[8]&0x3f|0x80
	return fmt.Sprintf("%X-%X-%X-%X-%X", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}

// deviceItems returns the device.* items, leaving out what the system does not tell.
func deviceItems(udid string) map[string]string {
	release := map[string]string{}
	for line := range strings.Lines(firstText("/etc/os-release", "/usr/lib/os-release")) {
		if key, value, ok := strings.Cut(strings.TrimSpace(line), "="); ok {
			release[key] = strings.Trim(value, `"'`)
		}
	}
	family, kernel := cmp.Or(systemNames[runtime.GOOS], runtime.GOOS), firstText("/proc/sys/kernel/osrelease")
	all := map[string]string{
		itemUDID:                                 udid,
		"device.identifier.serial-number":        cmp.Or(firstText("/sys/class/dmi/id/product_serial", "/proc/device-tree/serial-number"), udid),
		"device.model.family":                    "Anteroom",
		"device.model.identifier":                runtime.GOOS + "-" + runtime.GOARCH,
		"device.model.marketing-name":            cmp.Or(firstText("/sys/class/dmi/id/product_name", "/proc/device-tree/model"), "Anteroom"),
		"device.operating-system.family":         family,
		"device.operating-system.version":        cmp.Or(release["VERSION_ID"], kernel),
		"device.operating-system.build-version":  kernel,
		"device.operating-system.marketing-name": cmp.Or(release["PRETTY_NAME"], family),
	}
	maps.DeleteFunc(all, func(_, value string) bool { return value == "" })
	return all
}

// firstText returns the text of the first file that has any.
func firstText(paths ...string) string {
	for _, path := range paths {
		data, _ := os.ReadFile(path)
		if text := strings.Trim(string(data), "\x00\n "); text != "" {
			return text
		}
	}
	return ""
}
