package updates

import (
	"context"
	"os"

	"anteroom/registry"
	"anteroom/registry/durable"
	"anteroom/registry/fault"
	"anteroom/runtime"
)

// Apply switches an app to its downloaded update. A running app is ended and
// launched again. The new version is on trial until it has come up.
func (e *Engine) Apply(ctx context.Context, id, by string) (registry.App, error) {
	return e.withApp(ctx, id, func(ctx context.Context, app registry.App) (registry.App, error) {
		return e.apply(ctx, app, by)
	})
}

func (e *Engine) apply(ctx context.Context, app registry.App, by string) (registry.App, error) {
	if err := mayApply(app); err != nil {
		return registry.App{}, err
	}
	if !e.isStored(*app.Staged) {
		e.note(app.ID, func(app *registry.App, _ *registry.Entry) { forgetUpdate(app) })
		return registry.App{}, fault.New(fault.InvalidPackage, "cannot update %s: the downloaded package is missing or damaged; check and download again", app.Name())
	}
	return e.swap(ctx, app.ID, e.options.Runtime.Status(app.ID), func() (registry.App, error) {
		return e.store.Change(app.ID, func(app *registry.App, entry *registry.Entry) error {
			// A check, which takes no lock, may have withdrawn the update meanwhile.
			if err := mayApply(*app); err != nil {
				return err
			}
			cache := app.Updates.Cache
			*entry = advance(app, *app.Staged, by)
			app.Updates.Cache = cache
			return nil
		})
	})
}

func mayApply(app registry.App) error {
	switch {
	case app.Staged == nil && app.Updates.Offer != nil:
		return fault.New(fault.InvalidState, "cannot update %s: its update is not downloaded yet; download it first", app.Name())
	case app.Staged == nil || changedChannel(app):
		return fault.New(fault.InvalidState, "cannot update %s: it has no update; check for one first", app.Name())
	default:
		return mayMoveTo(app, *app.Staged)
	}
}

// Rollback returns an app to its previous version. The one that it leaves is
// not offered again.
func (e *Engine) Rollback(ctx context.Context, id, by string) (registry.App, error) {
	return e.withApp(ctx, id, func(ctx context.Context, app registry.App) (registry.App, error) {
		return e.rollBack(ctx, app, e.options.Runtime.Status(id), "a rollback was asked for", false, by)
	})
}

func (e *Engine) rollBack(ctx context.Context, app registry.App, was runtime.Status, reason string, failed bool, by string) (registry.App, error) {
	switch {
	case app.Previous == nil:
		return registry.App{}, fault.New(fault.InvalidState, "cannot roll %s back: it has no previous version", app.Name())
	case !e.isStored(*app.Previous):
		return registry.App{}, fault.New(fault.InvalidPackage, "cannot roll %s back: the previous package is missing or damaged; pin that version to fetch it again", app.Name())
	}
	e.Cancel(app.ID)
	return e.swap(ctx, app.ID, was, func() (registry.App, error) {
		return e.store.Change(app.ID, func(app *registry.App, entry *registry.Entry) error {
			*entry = retreat(app, reason, failed, by)
			if failed {
				app.Updates.LastError = fault.From(rolledBack(*app, app.Updates.Rejected[len(app.Updates.Rejected)-1]))
			}
			e.reckon(app)
			return nil
		})
	})
}

// isStored is the check of a package that costs the same whatever its size.
func (e *Engine) isStored(release registry.Release) bool {
	if release.Package == "" {
		return true
	}
	info, err := os.Stat(e.store.PackagePath(release.Package))
	return err == nil && info.Size() == release.Size
}

// swap ends an app, whose lock is held, and records another release for it.
// Whether or not that succeeds, an app that was running is launched again as it
// was. A paused one has lost the page that it was keeping, and stays ended.
func (e *Engine) swap(ctx context.Context, id string, was runtime.Status, record func() (registry.App, error)) (registry.App, error) {
	// The caller may be the app itself, and so about to go.
	ctx = context.WithoutCancel(ctx)
	e.act(id, func(a *Activity) { a.Installing = true })
	var app registry.App
	err := e.options.Runtime.Exit(ctx, id)
	if err == nil {
		durable.CrashPoint("switch-exited")
		app, err = record()
		durable.CrashPoint("switch-recorded")
	}
	e.act(id, func(a *Activity) { a.Installing = false })
	if now, missing := e.store.Get(id); missing == nil && was.State == runtime.Running {
		if err := e.options.Runtime.Launch(ctx, now, runtime.LaunchOptions{Background: was.Background}); err != nil {
			e.options.Log.Error("cannot launch the app again", "app", id, "error", err)
		}
	}
	return app, err
}
