package updates

import (
	"context"
	"strconv"
	"time"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/registry/manifest"
	"anteroom/updates/internal/source"
)

// checkResult is what one look at an app's source showed. With neither offer nor
// hosted, and a source that is not Unchanged, there is no update.
type checkResult struct {
	source *source.Source
	offer  *registry.Offer
	hosted *source.Content
	// keep is set when the update that is known already still stands.
	keep bool
	// unsure is set when only the package itself can tell whether it is new.
	unsure bool
}

// Check asks an app's source for an update. An app with no source has none.
func (e *Engine) Check(ctx context.Context, id, by string) (registry.App, error) {
	ctx, done, err := e.begin(ctx)
	if err != nil {
		return registry.App{}, err
	}
	defer done()
	// Checks have a lock of their own, so that a slow server holds up no launch.
	unlock, err := e.store.Lock(ctx, "check "+id)
	if err != nil {
		return registry.App{}, err
	}
	defer unlock()
	return retryIfChanged(func() (registry.App, error) { return e.check(ctx, id, by) })
}

func (e *Engine) check(ctx context.Context, id, by string) (registry.App, error) {
	app, err := e.dropStaleUpdate(id)
	if err != nil || app.Updates.URL == "" || app.Relocated() {
		return app, err
	}
	found, err := e.querySource(ctx, app, by)
	if ctx.Err() != nil {
		return registry.App{}, ctx.Err()
	} else if err != nil {
		e.note(id, func(app *registry.App, entry *registry.Entry) {
			app.Updates.LastCheck = time.Now().UTC()
			recordFailure(app, entry, err, "", by)
		})
		return registry.App{}, err
	}
	record := func(hosted registry.Release) (registry.App, error) {
		return e.store.Change(id, func(now *registry.App, entry *registry.Entry) error {
			if e.stateOf(*now) != e.stateOf(app) {
				return errAppChanged
			}
			e.record(now, entry, found, hosted, by)
			return nil
		})
	}
	var after registry.App
	if found.hosted != nil {
		after, err = e.files.WithIcon(found.hosted, record)
	} else {
		after, err = record(registry.Release{})
	}
	if (app.Staged != nil || app.Updates.Offer != nil) && !found.keep {
		e.files.Tidy()
	}
	if err == nil && found.unsure {
		return e.Download(ctx, id, by)
	}
	return after, err
}

func changedChannel(app registry.App) bool { return app.Updates.Channel != app.Settings.Channel }

// dropStaleUpdate drops an update that was found on a channel which the app has left.
func (e *Engine) dropStaleUpdate(id string) (registry.App, error) {
	if app, err := e.store.Get(id); err != nil || !changedChannel(app) {
		return app, err
	}
	e.Cancel(id)
	defer e.files.Tidy()
	return e.store.Change(id, func(app *registry.App, _ *registry.Entry) error {
		forgetUpdate(app)
		app.Updates.Channel = app.Settings.Channel
		return nil
	})
}

// basisOf covers the settings that decide what a source's answer means.
func (e *Engine) basisOf(app registry.App) string {
	return source.Fingerprint(app.Updates.URL, app.Updates.Key, app.Settings.Channel, app.Settings.Pin,
		strconv.FormatBool(e.options.Config().RequireSigned))
}

// stateOf covers all that a finding rests on.
func (e *Engine) stateOf(app registry.App) string {
	pending := ""
	if app.Staged != nil {
		pending = app.Staged.Digest
	} else if app.Updates.Offer != nil {
		pending = string(e.files.PathOf(app.ID, *app.Updates.Offer))
	}
	return source.Fingerprint(e.basisOf(app), app.Current.Digest, app.Current.Version, pending, strconv.FormatInt(siteTrust(app).Serial, 10))
}

// read fetches an app's source, and holds it to what the app has seen of it.
func (e *Engine) read(ctx context.Context, app registry.App, cache registry.Cache) (*source.Source, error) {
	u, config := app.Updates, e.options.Config()
	query := source.Query{
		Access: e.access(app, u.URL), Page: u.Page, Cache: cache, Trust: siteTrust(app),
		RefusePage: app.Packaged() || app.Current.Manifest.Format != manifest.Page,
	}
	query.Trust.RequireSigned = config.RequireSigned
	if !query.RefusePage {
		return readPage(ctx, app, query)
	}
	src, err := source.Read(ctx, query)
	if fault.Is(err, fault.NotFound) && u.Page != "" && u.Page != u.URL {
		// Bundlers give a manifest a new name when it changes.
		query.URL, query.Cache, query.RefusePage = u.Page, registry.Cache{}, false
		if linked, err := source.ReadAddress(ctx, query); err == nil && linked.URL != u.Page {
			src = linked
			return src, continues(src, app)
		}
	}
	if err != nil || src.Kind == source.Unchanged {
		return src, err
	}
	if src.Kind == source.Site || source.SiteKey(u.Key) != "" {
		if err := config.admit(src.Signers(), u.Key); err != nil {
			return nil, err
		}
	}
	return src, continues(src, app)
}

// readPage is read for an app that starts at a page, whatever manifest that links to.
func readPage(ctx context.Context, app registry.App, query source.Query) (*source.Source, error) {
	src, err := source.ReadAddress(ctx, query)
	if err != nil {
		return nil, err
	}
	if src.Kind == source.Unchanged || src.Hidden() {
		return &source.Source{}, nil
	}
	if err := src.Settle(&app); err != nil {
		return nil, err
	}
	// The next check asks the same address, in case the move was a mistake.
	src.URL = query.URL
	if src.Given() != "" && !src.Continues(app) {
		return nil, fault.New(fault.ManifestMismatch, "cannot update %s: its site has moved to %s; to follow it there, install its address again",
			app.Name(), registry.OriginOf(src.Manifest.StartURL))
	}
	return src, continues(src, app)
}

func continues(src *source.Source, app registry.App) error {
	if src.Continues(app) {
		return nil
	}
	return fault.New(fault.ManifestMismatch, "cannot update %s: its address now holds another app; install that one beside it, or uninstall this one first", app.Name())
}

func (e *Engine) querySource(ctx context.Context, app registry.App, by string) (checkResult, error) {
	var cache registry.Cache
	if app.Updates.Cache.Basis == e.basisOf(app) {
		cache = app.Updates.Cache
	}
	src, err := e.read(ctx, app, cache)
	if fault.Is(err, fault.NotFound) && source.IsLocal(app.Updates.URL) && (by == byPolicy || app.Updates.Site == nil) {
		// People delete a zip once it is installed, and take their USB stick home.
		return checkResult{source: &source.Source{}, keep: true}, nil
	} else if err != nil {
		return checkResult{}, err
	}
	found, pin := checkResult{source: src}, app.Settings.Pin
	switch {
	case src.Kind == source.Unchanged:
		found.keep = true
	case pin != "" && isPinned(app.Current, pin):
	case src.Kind == source.Hosted:
		return evaluateHosted(ctx, app, src), nil
	default:
		offer, err := src.Select(ctx, app.Settings.Channel, pin, app.Current.Digest)
		if err != nil {
			return checkResult{}, err
		}
		return e.evaluateOffer(app, src, offer, by), nil
	}
	return found, nil
}

func evaluateHosted(ctx context.Context, app registry.App, src *source.Source) checkResult {
	found, release := checkResult{source: src}, src.HostedRelease()
	switch {
	case release.Digest == app.Current.Digest, rejectionOf(app, release.Digest, "") != nil:
	case app.Staged != nil && app.Staged.Digest == release.Digest:
		found.keep = true
	default:
		found.hosted = src.HostedContent(ctx, app.Current.Manifest.Name)
	}
	return found
}

// evaluateOffer decides whether what a source offers is new to the app.
func (e *Engine) evaluateOffer(app registry.App, src *source.Source, offer registry.Offer, by string) checkResult {
	found, pin := checkResult{source: src}, app.Settings.Pin
	bare := src.Kind == source.Package || src.Kind == source.Folder
	switch {
	case offers(offer, app.Current), rejectionOf(app, offer.Digest, offer.Source) != nil:
	case offer.Bundle && pin == "" && manifest.CompareVersions(offer.Version, app.Current.Version) <= 0:
	case pin != "" && !manifest.SameVersion(offer.Version, pin):
	case app.Staged != nil && offers(offer, *app.Staged):
		found.keep = true
	case bare && offer.Source == "" && by == byPolicy:
		// Fetching the whole package at every check is not for a timer to decide.
		found.keep = true
	default:
		found.offer, found.unsure = &offer, bare && (offer.Source == "" || app.Current.Source == "")
		if known := app.Updates.Offer; known != nil && known.Patch == nil && e.files.PathOf(app.ID, *known) == e.files.PathOf(app.ID, offer) {
			offer.Patch = nil // it has failed before
		}
		if !e.isStored(app.Current) {
			offer.Patch = nil
		}
	}
	return found
}

// offers reports whether an offer is known to be of this release.
func offers(offer registry.Offer, release registry.Release) bool {
	if offer.Digest != "" {
		return offer.Digest == release.Digest && offer.Version == release.Version
	}
	return offer.Source != "" && offer.Source == release.Source
}

// record writes a finding into the app.
func (e *Engine) record(app *registry.App, entry *registry.Entry, found checkResult, hosted registry.Release, by string) {
	u, src := &app.Updates, found.source
	u.LastCheck = time.Now().UTC()
	// Why the last release was rolled back matters until there is another.
	if u.LastError != nil && (u.LastError.Name != fault.RolledBack || found.offer != nil || found.hosted != nil) {
		u.LastError = nil
	}
	if src.Kind == source.Unchanged {
		return
	}
	oldKey := u.Key
	recordTrust(app, src, src.Signers())
	if u.Key != oldKey {
		*entry = registry.Entry{Kind: registry.KeyChanged, By: by, Message: "the publisher's key is now " + u.Key}
	}
	if src.Kind == source.Hosted {
		u.URL, u.Page = src.URL, src.Page
	}
	if e.Activity(app.ID).Downloading {
		// The download may finish. The next check, which is not conditional, sees to the rest.
		u.Cache = registry.Cache{}
		return
	}
	if known := u.Offer; !found.keep {
		app.Staged, u.Offer = nil, found.offer
		updateFound := registry.Entry{Kind: registry.UpdateFound, By: by, Message: entry.Message}
		switch {
		case found.hosted != nil:
			hosted = inherit(hosted, app.Current)
			app.Staged, updateFound.Version = &hosted, hosted.Version
		case u.Offer != nil && !found.unsure && (known == nil || e.files.PathOf(app.ID, *known) != e.files.PathOf(app.ID, *u.Offer)):
			updateFound.Version = u.Offer.Version
		default:
			updateFound = *entry
		}
		if entry.Kind == "" {
			*entry = updateFound
		}
		e.updateRemaining(app)
	}
	u.Cache = src.Cache
	u.Cache.Basis = e.basisOf(*app)
}
