// Package api owns the wire: the JSON that the RPC methods take and return,
// and that the CLI prints. Programs depend on every name here, so fields are
// added, never renamed or removed.
package api

import (
	"encoding/json"
	"time"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/registry/manifest"
	"anteroom/runtime"
)

// Application is an installed app as callers see it.
type Application struct {
	ID string `json:"id"`
	// PackageID is a management protocol's name for the app, else its id.
	PackageID   string            `json:"packageId"`
	Name        string            `json:"name"`
	Names       map[string]string `json:"names,omitempty"` // by language tag
	Description string            `json:"description,omitempty"`
	Version     string            `json:"version"`
	Packaged    bool              `json:"packaged"`
	Origin      string            `json:"origin"`
	ManifestURL string            `json:"manifestURL"`
	StartURL    string            `json:"startURL"`
	Manifest    json.RawMessage   `json:"manifest"`
	Warnings    []string          `json:"warnings"`

	InstallOrigin string          `json:"installOrigin"`
	InstallTime   int64           `json:"installTime"` // milliseconds since the epoch
	Parameters    json.RawMessage `json:"parameters"`

	State        runtime.State  `json:"state"`
	Health       runtime.Health `json:"health"`
	HealthReason string         `json:"healthReason,omitempty"`
	Background   bool           `json:"background,omitempty"` // running unseen

	UpdateState  UpdateState `json:"updateState"`
	DownloadSize int64       `json:"downloadSize"` // kilobytes
	// Update describes the release that UpdateState is about.
	Update *Update `json:"update,omitempty"`
	// Rehearsing is set while a release runs out of sight, and Rehearsal is the last verdict.
	Rehearsing bool       `json:"rehearsing,omitempty"`
	Rehearsal  *Rehearsal `json:"rehearsal,omitempty"`
	// OnTrial is set until a new version has come up, and OnProbation until it has also run for a while.
	OnTrial     bool `json:"onTrial,omitempty"`
	OnProbation bool `json:"onProbation,omitempty"`
	// SetAside lists the data that app.restoreData can put back, oldest first.
	SetAside        []registry.SetAside `json:"setAside,omitempty"`
	PreviousVersion string              `json:"previousVersion,omitempty"`
	CanRollBack     bool                `json:"canRollBack,omitempty"`
	Updatable       bool                `json:"updatable"`             // has a source to check
	HasChannels     bool                `json:"hasChannels,omitempty"` // that source can have release channels
	LastCheck       time.Time           `json:"lastCheck,omitzero"`
	LastError       *fault.Error        `json:"lastError,omitempty"`
	ReleaseNotes    string              `json:"releaseNotes,omitempty"` // of the installed version
	SigningKey      string              `json:"signingKey,omitempty"`
	Digest          string              `json:"digest"`
	Size            int64               `json:"size"` // bytes on disk
	BytesSaved      int64               `json:"bytesSaved"`

	// Icon changes when the image does; app.icon returns it. Empty means none.
	Icon            string              `json:"icon,omitempty"`
	Maskable        bool                `json:"maskable,omitempty"`
	ThemeColor      string              `json:"themeColor,omitempty"`
	BackgroundColor string              `json:"backgroundColor,omitempty"`
	Shortcuts       []manifest.Shortcut `json:"shortcuts,omitempty"`
	Position        int                 `json:"position"`

	Settings  registry.Settings `json:"settings"`
	ManagedBy string            `json:"managedBy,omitempty"`
	Required  bool              `json:"required,omitempty"`
}

// UpdateState is how far an app's update has come.
type UpdateState string

// The update states of the navigator.app contract.
const (
	UpToDate    UpdateState = ""
	Available   UpdateState = "available"
	Downloading UpdateState = "downloading"
	Downloaded  UpdateState = "downloaded"
	Installing  UpdateState = "installing"
)

// Update is a release that an app can move to.
type Update struct {
	Version string `json:"version"`
	Notes   string `json:"notes,omitempty"`
	// Progress is set while the release downloads.
	Progress *Progress `json:"progress,omitempty"`
}

// Rehearsal is the verdict on a release that ran out of sight beside the installed one.
type Rehearsal struct {
	registry.Finding
	Version string    `json:"version"`
	Against string    `json:"against"`
	Time    time.Time `json:"time"`
	// HasPictures says that app.rehearsalPictures returns some.
	HasPictures bool `json:"hasPictures,omitempty"`
	// CanForce says that the release was refused, and that a forced apply would take it.
	CanForce bool `json:"canForce,omitempty"`
}

// Pictures show both releases at the end of a rehearsal. A page that crashed or hung has none.
type Pictures struct {
	Installed *Image `json:"installed,omitempty"`
	Candidate *Image `json:"candidate,omitempty"`
}

// Progress counts the bytes of a download. Total is 0 when unknown.
type Progress struct {
	Received int64 `json:"received"`
	Total    int64 `json:"total"`
}
