package updates

import (
	"cmp"
	"slices"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/registry/manifest"
)

const (
	// maxRejected bounds the refused and rolled-back releases that an app remembers.
	maxRejected = 32
	// digestPin is how much of its digest names a release that has no version.
	digestPin = 12
)

func sameRelease(a, b registry.Release) bool { return a.Digest == b.Digest && a.Version == b.Version }

// inherit fills in what a release lacks from the one that it follows. An icon
// that could not be fetched today is no reason to lose yesterday's.
func inherit(next, current registry.Release) registry.Release {
	declared := func(icon manifest.Icon) bool { return !icon.Spare }
	next.Manifest.Name = cmp.Or(next.Manifest.Name, current.Manifest.Name)
	if next.Icon == "" && (slices.ContainsFunc(next.Manifest.Icons, declared) || sameRelease(next, current)) {
		next.Icon, next.Maskable = current.Icon, current.Maskable
	}
	if sameRelease(next, current) {
		next.Notes = cmp.Or(next.Notes, current.Notes)
		if next.Published.URL == "" {
			next.Published = current.Published
		}
	}
	return next
}

// earlierRelease returns the app's own record of a release that it has left, or nil.
func earlierRelease(app registry.App, release registry.Release) *registry.Release {
	for _, earlier := range []*registry.Release{app.Previous, app.Fallback} {
		if earlier != nil && sameRelease(*earlier, release) {
			return earlier
		}
	}
	return nil
}

// advance makes a release the current one, on trial and on probation. The data
// that it finds is to be saved before it first runs.
func advance(app *registry.App, next registry.Release, data dataPlan, forced bool, by string) registry.Entry {
	replaced, rehearsal := app.Current, rehearsalOf(*app, next)
	entry := registry.Entry{Kind: registry.Updated, By: by, Version: next.Version, From: replaced.Version}
	switch {
	case data.aside != nil:
		replaced.Snapshot = data.aside.Name
	case app.Packaged() && replaced.Snapshot == "":
		// A snapshot that is still to be taken is of the same data, since nothing has run.
		app.Storage.Save = cmp.Or(app.Storage.Save, registry.NewSnapshotName(app.ID))
		replaced.Snapshot = app.Storage.Save
	}
	if !app.Unproven() {
		app.Fallback = nil
	} else if app.Fallback == nil {
		app.Fallback = app.Previous
	}
	if app.Fallback != nil && sameRelease(*app.Fallback, next) {
		app.Fallback = nil
	}
	origin := app.Origin()
	app.Current, app.Previous = next, &replaced
	if app.LeaveSite(origin) {
		entry.Message = "its permissions are withdrawn, since it has moved to " + app.Origin()
	}
	// A hosted app's manifest can break it only by starting it somewhere else.
	app.OnTrial = app.OnTrial || app.Packaged() || next.Manifest.StartURL != replaced.Manifest.StartURL
	if app.Packaged() {
		app.Probation = &registry.Probation{Compare: !forced && (rehearsal == nil || rehearsal.Verdict != registry.Passed)}
	}
	app.Updates.LastError, app.Storage.Restored = nil, ""
	data.record(app)
	forgetUpdate(app)
	clearRejection(app, next)
	if forced {
		entry.Message = "forced"
	}
	return entry
}

// revert makes the previous release the current one, and rejects the one it replaces.
func revert(app *registry.App, data dataPlan, reason string, failed bool, by string) registry.Entry {
	left, origin := app.Current, app.Origin()
	app.Current, app.Previous, app.Fallback = *app.Previous, app.Fallback, nil
	app.LeaveSite(origin)
	app.OnTrial, app.Probation, app.Refused = app.Previous != nil, nil, nil
	if app.OnTrial && app.Packaged() {
		app.Probation = &registry.Probation{}
	}
	data.record(app)
	reject(app, registry.Rejection{Version: left.Version, Digest: left.Digest, Source: left.Source, Reason: reason, Failed: failed})
	if offer := app.Updates.Offer; offer != nil {
		offer.Patch = nil // it fits the release that has just gone
	}
	app.Updates.Cache = registry.Cache{}
	if app.Settings.Pin != "" {
		app.Settings.Pin = pinOf(app.Current)
	}
	return registry.Entry{Kind: registry.RolledBack, By: by, Version: app.Current.Version, From: left.Version, Message: reason}
}

// forgetUpdate drops the update that was found, so that the next check starts afresh.
func forgetUpdate(app *registry.App) {
	app.Staged, app.Refused, app.Updates.Offer, app.Updates.Cache = nil, nil, nil, registry.Cache{}
}

func reject(app *registry.App, rejection registry.Rejection) {
	rejected := &app.Updates.Rejected
	*rejected = append(*rejected, rejection)
	*rejected = (*rejected)[max(len(*rejected)-maxRejected, 0):]
}

func clearRejection(app *registry.App, release registry.Release) {
	app.Updates.Rejected = slices.DeleteFunc(app.Updates.Rejected, func(r registry.Rejection) bool { return r.Digest == release.Digest })
}

// rejectionOf finds a rolled-back release by its digest or its source. Either may be empty.
func rejectionOf(app registry.App, digest, source string) *registry.Rejection {
	for _, r := range app.Updates.Rejected {
		if r.Digest == digest || (digest == "" && source != "" && r.Source == source) {
			return &r
		}
	}
	return nil
}

// mayMoveTo refuses to leave a pinned release, or to return to one that failed.
func mayMoveTo(app registry.App, next registry.Release) error {
	if pin := app.Settings.Pin; pin != "" && (isPinned(app.Current, pin) || !isPinned(next, pin)) {
		return fault.New(fault.Pinned, "cannot change %s: it is pinned to version %s; unpin it first", app.Name(), pin)
	}
	if r := rejectionOf(app, next.Digest, ""); r != nil && r.Failed {
		return rolledBack(app, *r)
	}
	return nil
}

func rolledBack(app registry.App, r registry.Rejection) error {
	if r.Refused {
		return fault.New(fault.RolledBack, "%s of %s was refused after a rehearsal: %s; publish a fixed release, or apply this one anyway with --force",
			versionName(r.Version), app.Name(), r.Reason)
	}
	return fault.New(fault.RolledBack, "%s of %s was rolled back: %s; publish a fixed release, or pin this one to try it again",
		versionName(r.Version), app.Name(), r.Reason)
}

func versionName(version string) string { return cmp.Or(versionNumber(version), "the new version") }

// versionNumber is empty for a release that has none.
func versionNumber(version string) string {
	if version == "" {
		return ""
	}
	return "version " + version
}

// pinOf returns the pin that holds an app at a release.
func pinOf(release registry.Release) string {
	return cmp.Or(release.Version, release.Digest[:min(len(release.Digest), digestPin)])
}

func isPinned(release registry.Release, pin string) bool {
	return pinOf(release) == pin || manifest.SameVersion(release.Version, pin)
}
