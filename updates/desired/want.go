// Package desired owns the one reconciler. Named sources say which apps they
// want; a pure planner compares that with what is installed; an executor makes
// up the difference and remembers what failed.
//
// Each app has at most one owning source. An app is uninstalled only when its
// source says so: a source that has not set its wants yet changes nothing.
package desired

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"

	"anteroom/registry"
	"anteroom/registry/fault"
)

// MaxWants bounds the apps of one source. A screen shows a few dozen.
const MaxWants = 2000

// Presence is what a source says about an app being on the device.
type Presence string

// The presences.
const (
	// Required apps are installed at once, and users cannot remove them.
	Required Presence = "required"
	// Optional apps are managed once a user installs them.
	Optional Presence = "optional"
	// Absent apps are uninstalled.
	Absent Presence = "absent"
	// Observed apps are reported and not managed.
	Observed Presence = "observed"
	// Frozen apps stay as they are. It is what a faulty entry means.
	Frozen Presence = "frozen"
)

// Location says where a file is and how to ask for it.
type Location struct {
	URL string
	// Local allows a file: URL. Only a document on this machine may set it.
	Local bool
	// Sign authorises a request. Credential changes whenever its secret does,
	// so that a corrected secret counts as a new want.
	Sign       func(*http.Request) error `json:"-"`
	Credential string
}

// Want is one entry of a source.
type Want struct {
	// Key is the source's name for the entry.
	Key string
	// PackageID names the app. Without one, the app is whatever From installs.
	PackageID string
	Presence  Presence
	// Version is exact and is held with a pin. Empty means any.
	Version string

	// From is what to install. Without it an app follows its own update URL.
	From Location
	// Dependencies are installed first, as ordinary apps.
	Dependencies []Location
	// Certificate is the publisher's key, trusted for this app only.
	Certificate Location
	// Unusable says why the locations cannot be used. It matters only when
	// something has to be installed.
	Unusable *fault.Error
	// Revision, when it changes, has an app of any version fetched again.
	Revision string

	// StartUp and Policy are left to the admin when empty.
	StartUp registry.StartUp
	Policy  registry.Policy
	Config  json.RawMessage
	// Prune uninstalls the app when the entry goes. Otherwise it is released.
	Prune bool
	// Adopt has an Optional entry manage an app that was there before it.
	Adopt bool
	// Invalid says why the entry is Frozen.
	Invalid *fault.Error
	// Pending marks a Frozen entry that will soon say what it wants.
	Pending bool
}

// claims reports whether the entry asks for the app to be there.
func (w Want) claims() bool { return w.Presence == Required || w.Presence == Optional }

// label names the entry's app in a message.
func (w Want) label() string {
	if w.PackageID != "" {
		return w.PackageID
	}
	return w.Key
}

// fingerprint changes with anything in the entry.
func (w Want) fingerprint() string {
	return hash(w.Key, w.PackageID, w.Presence, w.Version, w.From, w.Dependencies, w.Certificate,
		w.Unusable, w.Revision, w.StartUp, w.Policy, string(w.Config), w.Prune, w.Adopt)
}

// edition changes when an app of any version should be fetched again.
func (w Want) edition() string { return hash(w.From.URL, w.Revision) }

func hash(parts ...any) string {
	sum := sha256.New()
	if err := json.NewEncoder(sum).Encode(parts); err != nil {
		fmt.Fprint(sum, parts...)
	}
	return hex.EncodeToString(sum.Sum(nil)[:12])
}
