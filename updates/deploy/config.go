package deploy

import (
	"time"

	"anteroom/updates/deploy/internal/chain"
	"anteroom/updates/deploy/internal/document"
)

// MicrosoftRoots stands, in Config.RootKeys, for the keys of the Device Update service.
const MicrosoftRoots = chain.Microsoft

// ComponentsFile is the inventory, in the data folder, that child updates are matched against.
const ComponentsFile = "components.json"

// Config holds the settings. A deployment reads them once, when it begins or continues.
type Config struct {
	// Properties are what a manifest's compatibility is matched against.
	Properties map[string]string
	// RootKeys are MicrosoftRoots, public keys in PEM, or the paths, from the
	// data folder, of such keys, of JWKs or of root key packages.
	RootKeys []string
	// AllowScripts and AllowApt open those handlers to every Source.
	AllowScripts, AllowApt bool
	// Timeout bounds each run of a script or of apt-get.
	Timeout time.Duration
}

// CheckProperty reports whether a manifest could name this device property.
func CheckProperty(name, value string) error { return document.CheckProperty(name, value) }
