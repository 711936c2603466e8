package updates

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"anteroom/registry"
	"anteroom/registry/archive"
	"anteroom/registry/fault"
	"anteroom/registry/icon"
	"anteroom/updates/internal/filestore"
	"anteroom/updates/internal/source"
)

// Arrival is an app as another machine had it installed.
type Arrival struct {
	App registry.App
	// Icon is the image of the current release, if it has one.
	Icon []byte
	// ChosenIcon is the image that the app's settings name, if they do.
	ChosenIcon []byte
	// Package writes the archive of the current release, for a packaged app.
	Package func(io.Writer) error
}

// Adopt installs other machines' apps under the ids and update sources that
// they had there. An app that is installed already takes only the settings, and
// is among those returned as kept. Every package is checked before any app is
// recorded. Who signed it is taken on the other machine's word, so the caller
// must trust that as it would the admin.
func (e *Engine) Adopt(ctx context.Context, arrivals []Arrival, by string) (kept []string, err error) {
	ctx, done, err := e.begin(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	lease := e.files.LeaseFor("adopt")
	defer lease.Release()
	contents := make([]*source.Content, len(arrivals))
	for i, arrival := range arrivals {
		if contents[i], err = e.receive(ctx, lease, arrival); err != nil {
			return nil, fmt.Errorf("%.100s: %w", arrival.App.ID, err)
		}
	}
	for i, arrival := range arrivals {
		if contents[i] == nil {
			kept = append(kept, arrival.App.ID)
		}
		err := e.recordArrival(ctx, arrival.App, contents[i], by)
		if err == nil && arrival.App.Settings.Icon != "" {
			err = e.recordChosenIcon(arrival)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", arrival.App.ID, err)
		}
	}
	return kept, nil
}

// receive checks an arrival and stores its package. It returns nil for an app that is here already.
func (e *Engine) receive(ctx context.Context, lease *filestore.Lease, arrival Arrival) (*source.Content, error) {
	app := arrival.App
	if _, err := e.store.Get(app.ID); err == nil {
		return nil, nil
	}
	hint := app.ID[:max(strings.LastIndex(app.ID, "-"), 0)]
	if registry.NewID(app.Identity, hint) != app.ID || app.Origin() == "" {
		return nil, fault.New(fault.InvalidArgument, "its record is not one that Anteroom wrote")
	}
	if other := e.first(func(a registry.App) bool {
		return a.Identity == app.Identity || app.PackageID != "" && a.PackageID == app.PackageID
	}); other != nil {
		return nil, fault.New(fault.ManifestMismatch, "it would take the place of %s; uninstall that one first", other.ID)
	}
	content := &source.Content{Release: app.Current}
	content.Release.Icon, content.Release.Snapshot = "", ""
	content.Icon = usableIcon(arrival.Icon)
	if !app.Packaged() {
		return content, nil
	}
	var s signers
	if app.Updates.Key != "" {
		s = signers{app.Updates.Key}
	}
	if err := e.options.Config().admit(s, ""); err != nil {
		return nil, err
	}
	stored, err := lease.Build(arrival.Package, func(path string) error { return verifyArchive(ctx, path) })
	if err == nil && stored.SHA256 != app.Current.Package {
		err = fault.New(fault.HashMismatch, "its package is not the one that its record names")
	}
	return content, err
}

// usableIcon returns nil for an image that cannot be used, which as at any install only means a generated tile.
func usableIcon(image []byte) *icon.Image {
	mediaType, data, err := icon.Prepare(image)
	if err != nil {
		return nil
	}
	return &icon.Image{MediaType: mediaType, Data: data}
}

func (e *Engine) recordChosenIcon(arrival Arrival) error {
	_, err := e.KeepIcon(usableIcon(arrival.ChosenIcon), func(name string) (registry.App, error) {
		return e.store.Change(arrival.App.ID, func(app *registry.App, _ *registry.Entry) error {
			app.Settings.Icon = name
			return nil
		})
	})
	return err
}

func verifyArchive(ctx context.Context, path string) error {
	pkg, err := archive.Open(path)
	if err != nil {
		return err
	}
	defer pkg.Close()
	return pkg.Verify(ctx)
}

// recordArrival records an arrival without what was true only of the other machine.
func (e *Engine) recordArrival(ctx context.Context, from registry.App, content *source.Content, by string) error {
	unlock, err := e.store.Lock(ctx, from.ID)
	if err != nil {
		return err
	}
	defer unlock()
	if content == nil {
		_, err = e.store.Change(from.ID, func(app *registry.App, _ *registry.Entry) error {
			settings := from.Settings
			// A pin to another version would take the app there.
			if settings.Pin != "" && !isPinned(app.Current, settings.Pin) {
				settings.Pin = app.Settings.Pin
			}
			app.Settings = settings
			return nil
		})
		return err
	}
	_, err = e.files.WithIcon(content, func(release registry.Release) (registry.App, error) {
		from.Current = release
		from.ExtractLogin()
		u := from.Updates
		return e.store.Add(registry.App{
			ID: from.ID, Identity: from.Identity, PackageID: from.PackageID, Traits: from.Traits, Current: from.Current,
			ManifestURL: from.ManifestURL, InstallOrigin: from.InstallOrigin, InstallTime: time.Now().UTC(),
			Address: from.Address, Qualifier: from.Qualifier, Parameters: from.Parameters, Settings: from.Settings, Credentials: from.Credentials,
			Updates: registry.Updates{URL: u.URL, Page: u.Page, Site: u.Site, Channel: u.Channel, Key: u.Key, Rejected: u.Rejected},
		}, registry.Entry{Kind: registry.Installed, By: by, Version: release.Version, Message: "imported"})
	})
	return err
}
