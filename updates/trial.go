package updates

import (
	"context"

	"anteroom/registry"
	"anteroom/runtime"
)

// trial names one release of one app. A verdict on it holds for no other.
type trial struct{ id, digest, version string }

func (t trial) isOpenFor(app registry.App) bool {
	return app.OnTrial && app.Current.Digest == t.digest && app.Current.Version == t.version
}

// RuntimeChanged hears of every change to an app's status, and ends the trial
// of a release that has come up or has failed to. It never blocks.
func (e *Engine) RuntimeChanged(change runtime.Change) {
	e.nudge()
	passed := change.After.Health == runtime.Healthy
	failed := change.After.Health == runtime.Unhealthy && change.After.Blame == runtime.BlamePage
	app, err := e.store.Get(change.AppID)
	if err != nil || !app.OnTrial || passed == failed {
		return
	}
	ctx, done, err := e.begin(context.Background())
	if err != nil {
		return // the trial is in the registry, and goes on at the next launch
	}
	// The first verdict stands, whichever goroutine would have run first.
	t := trial{app.ID, app.Current.Digest, app.Current.Version}
	if !e.setJudging(t, true) {
		done()
		return
	}
	go func() {
		defer done()
		defer e.setJudging(t, false)
		if passed {
			e.pass(t)
		} else {
			e.fail(ctx, t, change)
		}
	}()
}

// setJudging reports whether it changed anything.
func (e *Engine) setJudging(t trial, judging bool) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	changed := e.judging[t] != judging
	if e.judging[t] = true; !judging {
		delete(e.judging, t)
	}
	return changed
}

func (e *Engine) pass(t trial) {
	e.note(t.id, func(app *registry.App, entry *registry.Entry) {
		if t.isOpenFor(*app) {
			app.OnTrial, app.Fallback = false, nil
			*entry = registry.Entry{Kind: registry.TrialPassed, By: byTrial, Version: t.version}
		}
	})
	e.shelf.Tidy()
}

func (e *Engine) fail(ctx context.Context, t trial, change runtime.Change) {
	_, err := e.withApp(ctx, t.id, func(ctx context.Context, app registry.App) (registry.App, error) {
		if !t.isOpenFor(app) {
			return app, nil
		}
		// An app that crashed is wanted back; one that someone closed is not.
		was := e.options.Runtime.Status(t.id)
		if was.State == runtime.Terminated && was.Health == runtime.Unhealthy {
			was = change.Before
		}
		e.options.Log.Warn("the new version failed its trial", "app", t.id, "version", t.version, "reason", change.After.Reason)
		return e.rollBack(ctx, app, was, change.After.Reason, true, byTrial)
	})
	if err != nil && ctx.Err() == nil {
		e.note(t.id, func(app *registry.App, entry *registry.Entry) { recordFailure(app, entry, err, t.version, byTrial) })
	}
}
