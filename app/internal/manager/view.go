package manager

import (
	"cmp"
	"encoding/json"
	"net/url"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/registry/manifest"
	"anteroom/runtime"
	"anteroom/updates"
)

// facts are what a view is made of: the store owns the record, the runtime the status, and the engine the activity.
type facts struct {
	record   registry.App
	status   runtime.Status
	activity updates.Activity
}

func (f facts) view() *api.Application {
	app, release := f.record, f.record.Current
	m := release.Manifest
	view := &api.Application{
		ID: app.ID, PackageID: cmp.Or(app.PackageID, app.ID),
		Name: app.Name(), Names: m.Names, Description: m.Local().Description, Version: release.Version,
		Packaged: app.Packaged(), Origin: app.Origin(), ManifestURL: PublicURL(app.ManifestURL), StartURL: PublicURL(app.StartURL()),
		Manifest: orEmptyObject(m.Raw), Warnings: append([]string{}, m.Warnings...),

		InstallOrigin: app.InstallOrigin, InstallTime: app.InstallTime.UnixMilli(), Parameters: orEmptyObject(app.Parameters),

		State: f.status.State, Health: f.status.Health, HealthReason: f.status.Reason, Background: f.status.Background,

		Rehearsing: f.activity.Rehearsing, OnProbation: app.Probation != nil, SetAside: app.Storage.SetAside,
		OnTrial: app.OnTrial, CanRollBack: app.Previous != nil, Updatable: app.Updates.URL != "",
		HasChannels: app.Updates.URL != "" && (app.Updates.Site != nil || m.Format == manifest.IWA),
		LastCheck:   app.Updates.LastCheck, LastError: app.Updates.LastError, ReleaseNotes: release.Notes,
		SigningKey: app.Updates.Key, Digest: release.Digest, Size: release.Size, BytesSaved: app.Updates.BytesSaved,

		Icon: app.Icon(), Maskable: release.Maskable && app.Settings.Icon == "", ThemeColor: m.ThemeColor, BackgroundColor: m.BackgroundColor,
		Position: app.Position, Settings: app.Settings,
	}
	view.Settings.URL = PublicURL(app.Settings.URL)
	if app.Name() != m.Name {
		view.Names = nil
	}
	if app.Relocated() {
		view.Updatable, m.Shortcuts = false, nil
	}
	for _, shortcut := range m.Shortcuts {
		shortcut.URL = app.Resolve(shortcut.URL)
		view.Shortcuts = append(view.Shortcuts, shortcut)
	}
	if app.Previous != nil {
		view.PreviousVersion = app.Previous.Version
	}
	if r := app.Updates.Rehearsal; r != nil {
		view.Rehearsal = &api.Rehearsal{
			Finding: r.Finding, Version: r.Version, Against: r.Against, Time: r.Time,
			HasPictures: r.Pictures != "", CanForce: app.Refused != nil && app.Staged == nil && app.Refused.Digest == r.Digest,
		}
	}
	if app.Managed != nil {
		view.ManagedBy, view.Required = app.Managed.Source, app.Managed.Required
	}
	f.describeUpdate(view)
	return view
}

func (f facts) describeUpdate(view *api.Application) {
	if staged := f.record.Staged; staged != nil {
		view.UpdateState, view.Update = api.Downloaded, &api.Update{Version: staged.Version, Notes: staged.Notes}
	} else if offer := f.record.Updates.Offer; offer != nil {
		view.UpdateState, view.Update = api.Available, &api.Update{Version: offer.Version, Notes: offer.Notes}
		view.DownloadSize = kilobytes(offer.Remaining)
	}
	switch {
	case f.activity.Installing:
		view.UpdateState, view.DownloadSize = api.Installing, 0
	case f.activity.Downloading:
		view.UpdateState, view.DownloadSize = api.Downloading, 0
		view.Update = cmp.Or(view.Update, &api.Update{})
		view.Update.Progress = &api.Progress{Received: f.activity.Received, Total: f.activity.Total}
	}
}

// kilobytes rounds up, since 0 would say that there is nothing to fetch.
func kilobytes(bytes int64) int64 { return (bytes + 1023) / 1024 }

func orEmptyObject(value json.RawMessage) json.RawMessage {
	if len(value) == 0 {
		return json.RawMessage("{}")
	}
	return value
}

// redacted stands in for a secret.
const redacted = "REDACTED"

// PublicURL takes the credentials out of a URL, and leaves one without any as it is.
func PublicURL(raw string) string {
	if u, err := url.Parse(raw); err == nil && u.User != nil {
		u.User = nil
		raw = u.String()
	}
	return registry.SecretParameter.ReplaceAllString(raw, "${1}"+redacted)
}
