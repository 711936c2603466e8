package desired

import (
	"cmp"
	"fmt"

	"anteroom/registry"
	"anteroom/updates/fetch"
)

// Action is a kind of step.
type Action string

// The actions.
const (
	Install   Action = "install" // also an upgrade or a downgrade
	Claim     Action = "claim"
	Configure Action = "configure"
	Release   Action = "release"
	Uninstall Action = "uninstall"
)

// Phase says how far the work on an entry has come. It is empty at rest.
type Phase string

// The phases.
const (
	Queued      Phase = "queued"
	Downloading Phase = "downloading"
	Installing  Phase = "installing"
)

// Step is one thing that the executor would do.
type Step struct {
	Action      Action `json:"action"`
	Description string `json:"description"`
}

// Outcome is an entry beside the actual state.
type Outcome struct {
	Want Want
	// Dropped marks an app that the source still owns and no longer names.
	Dropped bool
	// App is nil while it is not installed. AppID outlives an uninstall.
	App   *registry.App
	AppID string
	// Ours is set when the source owns the app or is about to.
	Ours bool
	// Steps are what remains to be done.
	Steps   []Step
	Phase   Phase
	Failure *Failure
}

// State is the wire form of an Outcome.
type State struct {
	Source    string `json:"source"`
	Key       string `json:"key"`
	PackageID string `json:"packageId,omitempty"`
	// App is the id of the installed app, and Owner the source that manages it.
	App     string   `json:"app,omitempty"`
	Name    string   `json:"name"`
	Owner   string   `json:"owner,omitempty"`
	Desired Wish     `json:"desired"`
	Actual  *Actual  `json:"actual"`
	Steps   []Step   `json:"steps"`
	Phase   Phase    `json:"phase,omitempty"`
	Failure *Failure `json:"failure,omitempty"`
}

// Wish is the desired half of a State.
type Wish struct {
	Presence Presence         `json:"presence"`
	Version  string           `json:"version,omitempty"`
	StartUp  registry.StartUp `json:"startUp,omitempty"`
	From     string           `json:"from,omitempty"`
}

// Actual is the installed half of a State.
type Actual struct {
	Version string           `json:"version"`
	StartUp registry.StartUp `json:"startUp"`
}

func (o Outcome) state(source string) State {
	state := State{
		Source: source, Key: o.Want.Key, PackageID: o.Want.PackageID, Name: o.Want.label(),
		Desired: Wish{Presence: o.Want.Presence, Version: o.Want.Version, StartUp: o.Want.StartUp},
		Steps:   o.Steps, Phase: o.Phase, Failure: o.Failure,
	}
	if o.Want.From.URL != "" {
		state.Desired.From = fetch.Redact(o.Want.From.URL)
	}
	if o.App != nil {
		state.App, state.Name = o.App.ID, cmp.Or(o.App.Name(), state.Name)
		state.Actual = &Actual{Version: o.App.Current.Version, StartUp: settingsOf(*o.App).StartUp}
		if o.App.Managed != nil {
			state.Owner = o.App.Managed.Source
		}
	}
	return state
}

func (t *task) outcome(known savedState) Outcome {
	o := Outcome{
		Want: t.want, Dropped: t.dropped, App: t.app, AppID: known.Entries[t.want.Key].AppID,
		Ours: t.ours, Failure: t.problem, Steps: []Step{},
	}
	if t.app != nil {
		o.AppID = t.app.ID
	}
	for _, action := range t.steps {
		o.Steps = append(o.Steps, Step{Action: action, Description: t.describe(action)})
	}
	return o
}

func (t *task) describe(action Action) string {
	switch action {
	case Install:
		return t.describeInstall()
	case Claim:
		if t.owner() == t.source {
			return "change how it is managed"
		}
		return "take it under management"
	case Configure:
		if t.settings.StartUp != settingsOf(*t.app).StartUp {
			return fmt.Sprintf("set its start-up role to %s", t.settings.StartUp)
		}
		if t.want.Version != "" {
			return "hold it at version " + t.want.Version
		}
		return "change its update settings"
	case Release:
		return "stop managing it and leave it installed"
	default:
		return "uninstall it and delete its data"
	}
}

func (t *task) describeInstall() string {
	var text string
	switch {
	case t.app == nil && t.want.Version == "":
		text = "install it"
	case t.app == nil:
		text = "install version " + t.want.Version
	case t.want.Version == "":
		text = "fetch any newer version"
	default:
		text = fmt.Sprintf("move from version %s to %s", t.app.Current.Version, t.want.Version)
	}
	text += " from " + fetch.Redact(t.location().URL)
	if t.app == nil && t.want.StartUp != "" && t.want.StartUp != registry.StartNone {
		text += fmt.Sprintf(", and start it in the %s", t.want.StartUp)
	}
	return text
}

// location is where the task's install comes from.
func (t *task) location() Location {
	if t.want.From.URL != "" || t.app == nil {
		return t.want.From
	}
	// Only an admin can have installed an app whose update URL is local.
	_, local := fetch.FilePath(t.app.Updates.URL)
	return Location{URL: t.app.Updates.URL, Local: local}
}
