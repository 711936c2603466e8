package updates

import (
	"cmp"
	"context"
	"time"

	"anteroom/registry"
	"anteroom/registry/durable"
	"anteroom/registry/fault"
	"anteroom/registry/manifest"
	"anteroom/updates/internal/source"
)

// Commit installs the app. After a failure it may be tried again.
func (p *Prepared) Commit(ctx context.Context) (registry.App, error) {
	ctx, done, err := p.engine.begin(ctx)
	if err != nil {
		return registry.App{}, err
	}
	defer done()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.discarded {
		return registry.App{}, fault.New(fault.InvalidState, "cannot install the app: it was already installed or discarded")
	}
	app, err := retryIfChanged(func() (registry.App, error) { return p.commit(ctx) })
	if err == nil {
		durable.CrashPoint("install-recorded")
		p.release()
	}
	if p.lease == nil {
		p.engine.files.Tidy()
	}
	return app, err
}

func (p *Prepared) commit(ctx context.Context) (registry.App, error) {
	// A release that may not be installed is not worth a rehearsal.
	if app := p.installed(); app != nil && p.needsRehearsal(*app) && p.mayReplace(*app) == nil {
		if err := p.engine.rehearse(ctx, app.ID, p.content, p.request.By, nil); err != nil {
			return registry.App{}, err
		}
	}
	id := p.ID()
	unlock, err := p.engine.store.Lock(ctx, id)
	if err != nil {
		return registry.App{}, err
	}
	defer unlock()
	// Whoever held the lock may have installed, updated or removed this very app.
	if p.ID() != id {
		return registry.App{}, errAppChanged
	}
	if app := p.installed(); app != nil {
		return p.replace(ctx, *app)
	}
	return p.add(id)
}

func (p *Prepared) needsRehearsal(app registry.App) bool {
	return !p.request.Force && p.engine.isUnrehearsed(app, p.content.Release)
}

func (p *Prepared) add(id string) (registry.App, error) {
	if err := p.verifyTrust(nil); err != nil {
		return registry.App{}, err
	}
	return p.engine.files.WithIcon(p.content, func(release registry.Release) (registry.App, error) {
		stem, _ := source.Stem(source.FileName(p.source.URL))
		release.Manifest.Name = cmp.Or(release.Manifest.Name, stem, id)
		app := registry.App{
			ID: id, Identity: p.freeIdentity().Name, Current: release,
			InstallOrigin: p.request.InstallOrigin, InstallTime: time.Now().UTC(),
		}
		p.describe(&app)
		p.engine.qualify(&app)
		return p.engine.store.Add(app, registry.Entry{Kind: registry.Installed, By: p.request.By, Version: release.Version, Bytes: p.fetched})
	})
}

func (p *Prepared) mayReplace(old registry.App) error {
	next := p.content.Release
	if p.request.MayReplace != nil {
		if err := p.request.MayReplace(old); err != nil {
			return err
		}
	}
	if err := cmp.Or(p.verifyTrust(&old), p.mayReplaceLogin(old), p.content.CheckStillAnApp(old)); err != nil {
		return err
	}
	from, to := registry.App{ID: old.ID, Current: old.Current}.Origin(), registry.App{ID: old.ID, Current: next}.Origin()
	if from != to && !p.source.Repeats(old) {
		return fault.New(fault.ManifestMismatch, "cannot install over %s: it would move from %s to %s and lose its data; uninstall it first", old.Name(), from, to)
	}
	if sameRelease(old.Current, next) {
		return nil
	}
	if p.request.MovePin {
		old.Settings.Pin = ""
	}
	if p.request.Force {
		old.Updates.Rejected = nil
	}
	return mayMoveTo(old, next)
}

// replace installs over an app, whose lock is held.
func (p *Prepared) replace(ctx context.Context, old registry.App) (registry.App, error) {
	if err := p.mayReplace(old); err != nil {
		return registry.App{}, err
	}
	if p.needsRehearsal(old) {
		return registry.App{}, errAppChanged
	}
	e, next := p.engine, p.content.Release
	same := sameRelease(old.Current, next)
	movePin := p.request.MovePin && old.Settings.Pin != ""
	record := func(data dataPlan) (registry.App, error) {
		return e.files.WithIcon(p.content, func(release registry.Release) (registry.App, error) {
			return e.store.Change(old.ID, func(app *registry.App, entry *registry.Entry) error {
				release = inherit(release, app.Current)
				if same {
					app.Current = release
				} else {
					*entry = advance(app, release, data, p.request.Force, p.request.By)
					entry.Bytes, entry.BytesSaved = p.fetched, p.saved
					app.Updates.BytesSaved += p.saved
				}
				if movePin {
					app.Settings.Pin = pinOf(release)
				}
				p.describe(app)
				return nil
			})
		})
	}
	// A renewed token is the same release, but the running page has to start again with it.
	if same && next.Package == old.Current.Package && next.Manifest.StartURL == old.Current.Manifest.StartURL {
		return record(dataPlan{})
	}
	e.Cancel(old.ID)
	return e.move(ctx, old, next, e.options.Runtime.Status(old.ID), p.request.By, record)
}

// describe records what the request and its source say beside the release.
func (p *Prepared) describe(app *registry.App) {
	request, u := p.request, &app.Updates
	app.PackageID = cmp.Or(app.PackageID, request.PackageID)
	p.recordCredentials(app)
	if len(request.Parameters) > 0 {
		app.Parameters = request.Parameters
	}
	if p.traits != nil {
		app.Traits = p.traits
	}
	if key := u.Key; key != "" && signersOf(p.source, p.content).present() != key {
		forgetUpdate(app) // it was found under another key
	}
	recordTrust(app, p.source, signersOf(p.source, p.content))
	app.Settings.Channel = cmp.Or(request.Channel, app.Settings.Channel)
	if u.Channel != p.channel {
		forgetUpdate(app)
		u.Channel = p.channel
	}

	// A USB stick does not take the place of the site that the app came from.
	url := p.updateURL()
	adopt := url != "" && (u.URL == "" || source.IsLocal(u.URL) || !source.IsLocal(url))
	if adopt {
		// A staged page would bring its old token back.
		if source.Address(url) != source.Address(u.URL) || p.source.Given() != "" && url != u.URL {
			forgetUpdate(app)
		}
		u.URL, u.Page = url, p.source.Page
	}
	if adopt || u.URL == "" {
		app.ManifestURL = source.Address(p.source.URL)
	}
	if given := p.source.Given(); given != "" {
		app.Address = given
		if app.Current.Manifest.Format == manifest.Page {
			app.ManifestURL = given
		}
	}
	if request.Edit != nil {
		request.Edit(app)
	}
	// The same answer again would mean that there is nothing new.
	if u.URL == p.source.URL && request.Version == "" && u.Offer == nil && app.Staged == nil && app.Settings.Channel == p.channel {
		u.Cache = p.source.Cache
		u.Cache.Basis = p.engine.basisOf(*app)
	}
}

// updateURL returns where the app's updates will come from, if anywhere.
func (p *Prepared) updateURL() string {
	switch {
	case p.source.Kind == source.Package && p.content.Inner.UpdateURL != "":
		return p.content.Inner.UpdateURL
	case p.request.Temporary, p.request.Sign != nil:
		return ""
	default:
		return p.source.URL
	}
}

// Uninstall ends an app and removes its record, its files and, unless another
// app shares its origin, its web storage.
func (e *Engine) Uninstall(ctx context.Context, id, by string) error {
	_, err := e.withApp(ctx, id, func(ctx context.Context, app registry.App) (registry.App, error) {
		// The caller may be the app itself, and so about to go.
		ctx = context.WithoutCancel(ctx)
		if err := e.options.Runtime.Exit(ctx, id); err != nil {
			return app, err
		}
		e.Cancel(id)
		durable.CrashPoint("uninstall-exited")
		if err := e.store.Remove(id, registry.Entry{Kind: registry.Uninstalled, By: by, Version: app.Current.Version}); err != nil {
			return app, err
		}
		durable.CrashPoint("uninstall-recorded")
		if err := e.options.Runtime.Sweep(ctx); err != nil {
			e.options.Log.Warn("the app's storage will be removed at the next launch", "app", id, "error", err)
		}
		return app, nil
	})
	return err
}
