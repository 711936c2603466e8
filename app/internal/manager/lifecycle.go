package manager

import (
	"context"
	"errors"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime"
)

// Launch starts an app, resumes a paused one, or raises a running one.
func (a *Agent) Launch(_ context.Context, params api.LaunchParams) (api.Application, error) {
	return a.withApp(params.App, notItself, func(ctx context.Context, app registry.App) error {
		if a.m.options.Offline {
			return errNoService(app)
		}
		return a.m.runtime.Launch(ctx, app, runtime.LaunchOptions{URL: params.URL, Background: params.Background})
	})
}

// errNoService names a missing browser first, since starting the service would not fix that.
func errNoService(app registry.App) error {
	if _, err := runtime.FindBrowser(); err != nil {
		return err
	}
	return fault.New(fault.ServiceNotRunning, `cannot launch %s: Anteroom is not running; start it with "anteroom" or "anteroom serve"`, app.Name())
}

// Hide takes an app's window away and pauses it. It does nothing to one that is not on screen.
func (a *Agent) Hide(_ context.Context, ref string) (api.Application, error) {
	return a.withApp(ref, orItself, func(ctx context.Context, app registry.App) error { return a.m.runtime.Hide(ctx, app.ID) })
}

// Exit ends an app. It does nothing to one that has ended.
func (a *Agent) Exit(_ context.Context, ref string) (api.Application, error) {
	return a.withApp(ref, orItself, func(ctx context.Context, app registry.App) error { return a.m.runtime.Exit(ctx, app.ID) })
}

// Reload loads an app's page again.
func (a *Agent) Reload(_ context.Context, ref string) (api.Application, error) {
	return a.withApp(ref, orItself, func(ctx context.Context, app registry.App) error { return a.m.runtime.Reload(ctx, app.ID) })
}

// ClearData ends an app and removes the cookies and storage of its origin.
func (a *Agent) ClearData(_ context.Context, ref string) (api.Application, error) {
	if err := a.Require(api.LevelAdmin); err != nil {
		return api.Application{}, err
	}
	return a.withApp(ref, notItself, func(ctx context.Context, app registry.App) error {
		if err := a.m.runtime.Exit(ctx, app.ID); err != nil {
			return err
		}
		if err := errors.Join(a.m.runtime.ForgetSignIn(app), a.m.store.QueueWipe(app.Origin(), registry.WipeEverything)); err != nil {
			return err
		}
		if err := a.m.Record(registry.Entry{Kind: registry.DataCleared, AppID: app.ID, AppName: app.Name(), By: a.by()}); err != nil {
			return err
		}
		return a.m.runtime.Sweep(ctx)
	})
}

// ReportHealth takes an app's word that it is ready, or broken.
func (a *Agent) ReportHealth(verdict api.VerdictParams) error {
	app, err := a.requireOwnApp()
	switch {
	case err != nil:
	case a.caller.rehearsal != nil:
		a.caller.rehearsal.Report(verdict.OK, verdict.Reason)
	default:
		a.m.runtime.Report(app.ID, verdict.OK, verdict.Reason)
	}
	return err
}

func (a *Agent) requireOwnApp() (registry.App, error) {
	app, ok := a.OwnApp()
	if !ok {
		return registry.App{}, fault.New(fault.NotAllowed, "only an installed app's own page may do this")
	}
	return app, nil
}

// withApp runs an operation once those before it on the same app are done. It
// goes on if the caller leaves, as half a launch or half an exit helps nobody.
func (a *Agent) withApp(ref string, r reach, operate func(context.Context, registry.App) error) (api.Application, error) {
	app, err := a.find(ref, r)
	if err != nil {
		return api.Application{}, err
	}
	ctx := a.detached
	unlock, err := a.m.store.Lock(ctx, app.ID)
	if err != nil {
		return api.Application{}, err
	}
	defer unlock()
	// The app may have been updated or removed during the wait.
	if app, err = a.m.store.Get(app.ID); err != nil {
		return api.Application{}, err
	}
	return a.m.viewOf(app, operate(ctx, app))
}
