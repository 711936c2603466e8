package declarative

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"anteroom/registry"
)

// The status items that are more than a string.
const (
	itemApps         = "app.managed.list"
	itemDeclarations = "management.declarations"
	itemCapabilities = "management.client-capabilities"
)

// Report is a status report.
type Report struct {
	// StatusItems nests each item under the parts of its dotted name.
	StatusItems map[string]any
	// Errors is never nil: KMFDDM refuses null.
	Errors     []StatusError
	FullReport bool `json:",omitempty"`
}

// Received is a Report as someone who reads it needs it.
type Received struct {
	StatusItems struct {
		App        struct{ Managed struct{ List []AppStatus } }
		Management struct{ Declarations Declarations }
	}
	Errors     []StatusError
	FullReport bool
}

// Apps returns app.managed.list.
func (r Received) Apps() []AppStatus { return r.StatusItems.App.Managed.List }

// Declarations returns management.declarations as one list.
func (r Received) Declarations() []DeclarationStatus {
	d := r.StatusItems.Management.Declarations
	return slices.Concat(d.Activations, d.Configurations, d.Assets, d.Management)
}

// StatusError says why a status item is missing or not the whole truth.
type StatusError struct {
	StatusItem string
	Reasons    []ErrorReason
}

// ErrorReason is a reason in a StatusError, where keys have capitals.
type ErrorReason struct{ Code, Description string }

// Reason says why a declaration or an app is in its state.
type Reason struct {
	Code        string  `json:"code"`
	Description string  `json:"description"`
	Details     Details `json:"details,omitzero"`
}

// Details are those that Apple's schema gives the reasons.
type Details struct {
	Identifier               string    `json:",omitempty"`
	ServerToken              string    `json:",omitempty"`
	Predicate                string    `json:",omitempty"`
	Error                    string    `json:",omitempty"`
	UnknownDeclarationType   string    `json:",omitempty"`
	ConfigurationIdentifiers []string  `json:",omitempty"`
	AssetIdentifiers         []string  `json:",omitempty"`
	UnknownPayloadKeys       []string  `json:",omitempty"`
	Settings                 []string  `json:",omitempty"`
	Timestamp                time.Time `json:",omitzero"`
}

// The values of DeclarationStatus.Valid.
const (
	valid   = "valid"
	invalid = "invalid"
	unknown = "unknown"
)

// DeclarationStatus is an element of management.declarations.
type DeclarationStatus struct {
	Identifier  string   `json:"identifier"`
	ServerToken string   `json:"server-token"`
	Active      bool     `json:"active"`
	Valid       string   `json:"valid"`
	Reasons     []Reason `json:"reasons,omitempty"`
}

// note adds a reason.
func (s *DeclarationStatus) note(code string, details Details, format string, args ...any) {
	s.Reasons = append(s.Reasons, Reason{Code: code, Description: fmt.Sprintf(format, args...), Details: details})
}

// refuse adds a reason that makes the declaration invalid.
func (s *DeclarationStatus) refuse(code string, details Details, format string, args ...any) {
	s.Valid = invalid
	s.note(code, details, format, args...)
}

// Declarations is the status item management.declarations.
type Declarations struct {
	Activations    []DeclarationStatus `json:"activations"`
	Configurations []DeclarationStatus `json:"configurations"`
	Assets         []DeclarationStatus `json:"assets"`
	Management     []DeclarationStatus `json:"management"`
}

// AppStatus is an element of app.managed.list.
type AppStatus struct {
	Identifier   string       `json:"identifier"`
	Removed      bool         `json:"_removed,omitempty"`
	Declaration  string       `json:"declaration-identifier,omitempty"`
	Name         string       `json:"name,omitempty"`
	Version      string       `json:"version,omitempty"`
	ShortVersion string       `json:"short-version,omitempty"`
	State        string       `json:"state,omitempty"`
	UpdateState  string       `json:"update-state,omitempty"`
	ConfigState  *ConfigState `json:"config-state,omitempty"`
	Reasons      []Reason     `json:"reasons,omitempty"`
}

// ConfigState is an app's verdict on its managed configuration.
type ConfigState struct {
	App struct {
		State registry.ConfigState `json:"state"`
	} `json:"app-config-state"`
}

// items holds status items by their dotted names.
type items map[string]any

// nested returns the items as a report has them.
func (all items) nested() map[string]any {
	root := map[string]any{}
	for name, value := range all {
		level, keys := root, strings.Split(name, ".")
		for _, key := range keys[:len(keys)-1] {
			inner, ok := level[key].(map[string]any)
			if !ok {
				inner = map[string]any{}
				level[key] = inner
			}
			level = inner
		}
		level[keys[len(keys)-1]] = value
	}
	return root
}

// plain returns the items as a predicate sees them: as decoded JSON.
func (all items) plain() (decoded map[string]any) {
	text, _ := json.Marshal(all.nested()) // they are structs of strings
	_ = json.Unmarshal(text, &decoded)
	return decoded
}

type capabilities struct {
	Versions []string `json:"supported-versions"`
	Features struct{} `json:"supported-features"`
	Payloads struct {
		Declarations map[string][]string `json:"declarations"`
		StatusItems  []string            `json:"status-items"`
	} `json:"supported-payloads"`
}

func newItems(device map[string]string, declarations Declarations, apps []AppStatus) items {
	all := items{itemDeclarations: declarations, itemApps: apps, itemCapabilities: nil}
	for name, value := range device {
		all[name] = value
	}
	can := capabilities{Versions: []string{"1.0.0"}}
	can.Payloads.StatusItems = slices.Sorted(maps.Keys(all))
	can.Payloads.Declarations = map[string][]string{
		"activations": {typeActivation}, "configurations": {typeApp, typeSubscriptions},
		"assets": {typeData}, "management": {typeProperties},
	}
	all[itemCapabilities] = can
	return all
}
