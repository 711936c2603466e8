package api

import (
	"anteroom/registry/fault"
	"anteroom/updates/desired"
)

// DesiredStatus is the result of desired.status.
type DesiredStatus struct {
	// Sources are those that are in use, by name.
	Sources []DesiredSource `json:"sources"`
	// Apps has each entry of each source beside what is installed.
	Apps []desired.State `json:"apps"`
}

// DesiredSource says how a source of desired state is doing.
type DesiredSource struct {
	Name string `json:"name"`
	// Location is the file, folder or host that it comes from.
	Location string `json:"location,omitempty"`
	// Connected is set only for a source that keeps a connection open.
	Connected *bool `json:"connected,omitempty"`
	// Problems are what keeps it, or a part of it, from being followed.
	Problems []*fault.Error `json:"problems"`
	// HeldBack is set while an answer that would remove every app awaits the admin.
	HeldBack bool `json:"heldBack,omitempty"`
}

// DesiredApplyParams are the parameters of desired.apply and desired.plan.
type DesiredApplyParams struct {
	// Document is the text of a twin document.
	Document string `json:"document"`
	// Dir is the absolute path at which its relative paths start. Without it
	// the document cannot name local files.
	Dir string `json:"dir,omitempty"`
}

// DesiredReportParams are the parameters of desired.report.
type DesiredReportParams struct {
	// Source is by default the first that has a document.
	Source string `json:"source,omitempty"`
}

// SyncParams are the parameters of declarations.sync and declarations.plan.
type SyncParams struct {
	// AllowEmpty lets a server or a folder with no declarations uninstall its apps, this once.
	AllowEmpty bool `json:"allowEmpty,omitempty"`
}

// DesiredPlan is the result of desired.plan and declarations.plan.
type DesiredPlan struct {
	Plan []desired.State `json:"plan"`
	// Problems are what could not be read, or would be held back.
	Problems []*fault.Error `json:"problems,omitempty"`
}
