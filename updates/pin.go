package updates

import (
	"context"
	"strings"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/registry/manifest"
	"anteroom/updates/internal/source"
)

// Pin holds an app at a version, or at its current one if version is empty.
// Another version is fetched if need be and switched to at once, even if it is
// older or was rolled back, unless it fails a new rehearsal.
func (e *Engine) Pin(ctx context.Context, id, version, by string) (registry.App, error) {
	return e.pin(ctx, id, version, false, by)
}

// ForcePin is Pin with no rehearsal.
func (e *Engine) ForcePin(ctx context.Context, id, version, by string) (registry.App, error) {
	return e.pin(ctx, id, version, true, by)
}

func (e *Engine) pin(ctx context.Context, id, version string, force bool, by string) (registry.App, error) {
	ctx, done, err := e.begin(ctx)
	if err != nil {
		return registry.App{}, err
	}
	defer done()
	app, err := e.store.Get(id)
	if err != nil {
		return registry.App{}, err
	}
	version = strings.TrimSpace(version)
	if version == "" {
		version = pinOf(app.Current)
	}
	e.Cancel(id)
	f := &fetcher{Engine: e, lease: e.files.Lease(e.files.PathOf(id, registry.Offer{Version: version, Source: "pin"}))}
	defer f.lease.Release()
	if err := f.findVersion(ctx, app, version); err != nil {
		return registry.App{}, err
	}
	wasRejected := func(last registry.Rehearsal) bool { return rejectionOf(app, last.Digest, "") != nil }
	return retryIfChanged(func() (registry.App, error) {
		if !force {
			if err := e.rehearse(ctx, id, f.content, by, wasRejected); err != nil {
				return registry.App{}, err
			}
		}
		return f.commitPin(ctx, id, force, by)
	})
}

// commitPin pins an app to the release that was found, and switches to it if need be.
func (f *fetcher) commitPin(ctx context.Context, id string, force bool, by string) (registry.App, error) {
	return f.withApp(ctx, id, func(ctx context.Context, app registry.App) (registry.App, error) {
		if !force && f.isUnrehearsed(app, f.content.Release) {
			return app, errAppChanged
		}
		record := func(data dataPlan) (registry.App, error) {
			return f.files.WithIcon(f.content, func(release registry.Release) (registry.App, error) {
				return f.store.Change(id, func(app *registry.App, entry *registry.Entry) error {
					pin(app, entry, release, f, data, force, by)
					return nil
				})
			})
		}
		if sameRelease(app.Current, f.content.Release) {
			return record(dataPlan{})
		}
		return f.move(ctx, app, f.content.Release, f.options.Runtime.Status(id), by, record)
	})
}

func pin(app *registry.App, entry *registry.Entry, release registry.Release, f *fetcher, data dataPlan, forced bool, by string) {
	if !sameRelease(app.Current, release) {
		*entry = advance(app, inherit(release, app.Current), data, forced, by)
		entry.Message, entry.Bytes, entry.BytesSaved = strings.TrimSuffix("pinned, "+entry.Message, ", "), f.fetched, f.saved
		app.Updates.BytesSaved += f.saved
	} else if app.Settings.Pin != pinOf(release) {
		*entry = registry.Entry{Kind: registry.Pinned, By: by, Version: release.Version}
	}
	app.Settings.Pin = pinOf(release)
	forgetUpdate(app)
}

// findVersion gets a version from among those on the device, or from the app's source.
func (f *fetcher) findVersion(ctx context.Context, app registry.App, version string) error {
	for i, have := range app.Releases() {
		if isCurrent := i == 0; isPinned(have, version) && (isCurrent || f.isStored(have)) {
			f.lease.Hold(have.Package)
			f.content = &source.Content{Release: have}
			return nil
		}
	}
	if app.Updates.URL == "" {
		return fault.New(fault.NotFound, "cannot find version %q of %s: the app has no update source; install that version from its file", version, app.Name())
	}
	src, err := f.read(ctx, app, registry.Cache{})
	if err != nil {
		return err
	}
	if src.Kind == source.Hosted {
		f.content = src.HostedContent(ctx, app.Name())
	} else if err := f.fetchVersion(ctx, app, src, version); err != nil {
		return err
	}
	if !isPinned(f.content.Release, version) {
		return source.WrongVersion(f.content.Release.Version, version)
	}
	return nil
}

func (f *fetcher) fetchVersion(ctx context.Context, app registry.App, src *source.Source, version string) (err error) {
	if f.offer, err = src.Select(ctx, app.Settings.Channel, version, app.Current.Digest); err != nil {
		return err
	}
	if f.offer.Version != "" && !manifest.SameVersion(f.offer.Version, version) {
		return source.WrongVersion(f.offer.Version, version)
	}
	f.access, f.base = src.Access, app.Current.Package
	if err := f.run(ctx); err != nil {
		return err
	}
	app.Settings.Pin = version
	recordTrust(&app, src, src.Signers())
	return f.admitDownload(&app, f)
}

// Unpin lets an app follow its channel again.
func (e *Engine) Unpin(ctx context.Context, id, by string) (registry.App, error) {
	return e.withApp(ctx, id, func(context.Context, registry.App) (registry.App, error) {
		return e.store.Change(id, func(app *registry.App, entry *registry.Entry) error {
			if app.Settings.Pin != "" {
				app.Settings.Pin = ""
				*entry = registry.Entry{Kind: registry.Unpinned, By: by, Version: app.Current.Version}
			}
			return nil
		})
	})
}
