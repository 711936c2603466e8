package registry

import "encoding/json"

// Settings are the admin's choices for one app. The zero value is the default.
type Settings struct {
	// Channel is the release channel to follow; empty means the default one.
	Channel string `json:"channel,omitempty"`
	// Pin holds the app at this version.
	Pin string `json:"pin,omitempty"`
	// Policy overrides the global update policy.
	Policy  Policy  `json:"policy,omitempty"`
	StartUp StartUp `json:"startUp,omitempty"`
	// AllowList holds origins ("https://*.example.com") and URL prefixes outside
	// the app's scope that its window may still show, such as a sign-in page.
	AllowList  []string `json:"allowList,omitempty"`
	Camera     bool     `json:"camera,omitempty"`
	Microphone bool     `json:"microphone,omitempty"`
	Location   bool     `json:"location,omitempty"`
	// KeepData spares the app's cookies and storage at an idle reset.
	KeepData bool `json:"keepData,omitempty"`
	// NoNetwork confines the app to its own origin.
	NoNetwork bool `json:"noNetwork,omitempty"`
	// Thunder lets the app's own window call the PackageInstaller interface.
	Thunder bool `json:"thunder,omitempty"`
	// NoHealth leaves the app's page unjudged, whatever it shows.
	NoHealth bool `json:"noHealth,omitempty"`
}

// Policy says how far an update goes without being asked.
type Policy string

// The update policies.
const (
	PolicyManual    Policy = "manual"
	PolicyDownload  Policy = "download"
	PolicyAutomatic Policy = "automatic"
)

// StartUp says whether an app starts with the service, and how.
type StartUp string

// The start-up roles. The empty role is the same as StartNone.
const (
	StartNone       StartUp = "none"
	StartForeground StartUp = "foreground"
	StartBackground StartUp = "background"
)

// Managed records that a management source owns an app.
type Managed struct {
	Source string `json:"source"`
	// Required apps can be removed only by their source.
	Required bool `json:"required,omitempty"`
	// Config is the managed configuration that the app reads.
	Config json.RawMessage `json:"config,omitempty"`
	// ConfigState is the app's verdict on Config.
	ConfigState ConfigState `json:"configState,omitempty"`
}

// ConfigState is an app's verdict on its managed configuration.
type ConfigState string

// The verdicts. The empty one is the same as ConfigUnknown.
const (
	ConfigUnknown ConfigState = "unknown"
	ConfigValid   ConfigState = "valid"
	ConfigInvalid ConfigState = "invalid"
)
