package kiosk

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"anteroom/runtime"
)

const (
	// A failed app restarts after firstBackoff, and twice as long each further time.
	firstBackoff = 2 * time.Second
	lastBackoff  = 30 * time.Second
	// maxRestarts in a row make a crash loop. A run that is healthy for steadyRun ends the row.
	maxRestarts = 3
	steadyRun   = time.Minute
	// restTime is how long after a crash loop an app that should run is tried
	// again, since nobody may be there to do it. That waits until the screen has
	// been untouched for quietTime.
	restTime  = 5 * time.Minute
	quietTime = time.Minute
	// baseGap lets whoever ended the base finish what they ended it for.
	baseGap = time.Second
	// pausedGrace is how long a broken page stays paused. One that hangs cannot be frozen.
	pausedGrace = 30 * time.Second
)

// trouble is the record of an app that has failed.
type trouble struct {
	// failures and refusals count, in a row, its failed runs and its failed launches.
	failures, refusals int
	healthySince       time.Time
	// due is when to end it if it is broken, and then to launch it if relaunch is set.
	due                  time.Time
	relaunch, background bool
	// resting is set after a crash loop. It and failures are of the release with this digest.
	resting bool
	digest  string
}

// broken reports whether a restart could help. It cannot bring a server back.
func broken(status runtime.Status) bool {
	return status.Health == runtime.Unhealthy && status.Blame != runtime.BlameServer
}

func backoff(tries int) time.Duration { return min(firstBackoff<<min(tries-1, 8), lastBackoff) }

func (k *Keeper) trouble(id string) *trouble {
	if k.troubles[id] == nil {
		k.troubles[id] = &trouble{}
	}
	return k.troubles[id]
}

func (k *Keeper) isResting(id string) bool { return k.troubles[id] != nil && k.troubles[id].resting }

func (k *Keeper) isWaiting(id string) bool {
	return k.IsSwitching(id) || k.troubles[id] != nil && !k.troubles[id].due.IsZero()
}

// noteHealth plans, or calls off, what is to be done about an app.
func (k *Keeper) noteHealth(change runtime.Change) {
	id, before, after := change.AppID, change.Before, change.After
	if (!k.Kiosk && !k.plan.wants(id)) || change.Cause == runtime.CauseShutdown {
		return
	}
	t, now := k.trouble(id), time.Now()
	if change.Cause == runtime.CauseAsked && after.State == runtime.Running && t.resting {
		*t = trouble{}
	}
	// In a kiosk a page may close itself, and a window manager may close them all.
	closed := change.Cause == runtime.CauseClosed && k.Kiosk && (id == k.plan.base || before.Background)
	switch {
	case t.resting:
	case change.Cause == runtime.CauseAsked && after.State != runtime.Running:
		t.due, t.relaunch = time.Time{}, false
		if id == k.plan.base {
			t.due = now.Add(baseGap)
		} else if after.State == runtime.Paused && broken(after) {
			t.due = now.Add(pausedGrace)
		}
	case before.State == runtime.Paused && after.State != runtime.Running:
		// Nobody was using it.
	case closed:
		// This is no failure, or pressing Alt+F4 often enough would undo the lock.
		t.due, t.relaunch, t.background = now.Add(baseGap), true, before.Background
	case broken(after):
		if !t.relaunch {
			k.failed(id, t, before.Background || after.Background, after.Reason)
		}
	default:
		t.due, t.relaunch, t.refusals = time.Time{}, false, 0
		if after.Health == runtime.Healthy && before.Health != runtime.Healthy {
			t.healthySince = now
			k.withdrawNotice(id)
		}
	}
}

func (k *Keeper) failed(id string, t *trouble, background bool, reason string) {
	now := time.Now()
	if !t.healthySince.IsZero() && now.Sub(t.healthySince) >= steadyRun {
		t.failures = 0
	}
	t.healthySince, t.relaunch, t.background = time.Time{}, true, background
	app, err := k.Store.Get(id)
	if t.digest != app.Current.Digest {
		t.failures, t.digest = 0, app.Current.Digest
	}
	// The built-in home screen is not in the store, and has nothing to give way to.
	if t.failures++; t.failures <= maxRestarts || err != nil {
		t.due = now.Add(backoff(t.failures))
		if !k.IsSwitching(id) {
			k.Log.Warn("an app failed and will restart", "app", id, "reason", reason, "in", backoff(t.failures))
		}
		return
	}
	t.resting, t.relaunch, t.due = true, false, now
	k.Log.Error("an app keeps failing and was stopped", "app", id, "reason", reason)
	text := app.Name() + " kept failing and was stopped."
	if reason != "" {
		text += " " + strings.ToUpper(reason[:1]) + strings.TrimSuffix(reason[1:], ".") + "."
	}
	k.noticeAbout = id
	k.Notify(text)
}

// launchFailed never gives up: the cause is the machine's, such as a display that is not up yet.
func (k *Keeper) launchFailed(id string, background bool, err error) {
	t := k.trouble(id)
	if t.refusals++; t.refusals == 1 {
		k.Log.Error("cannot launch an app; trying again until it works", "app", id, "error", err)
	}
	t.due, t.relaunch, t.background = time.Now().Add(backoff(t.refusals)), true, background
}

// yieldTo calls off the restarts that would take the screen from the app that someone has moved on to.
func (k *Keeper) yieldTo(front string) {
	for id, t := range k.troubles {
		if k.Kiosk && front != k.plan.base && id != front && id != k.plan.base && !t.background && !t.resting {
			t.relaunch = false
		}
	}
}

func (k *Keeper) withdrawNotice(id string) {
	if k.noticeAbout == id {
		k.noticeAbout = ""
		k.Notify("")
	}
}

func (k *Keeper) restartDue(ctx context.Context) {
	for _, id := range slices.Sorted(maps.Keys(k.troubles)) {
		t := k.troubles[id]
		app, err := k.Store.Get(id)
		switch due := !t.due.IsZero() && !time.Now().Before(t.due); {
		case err != nil && id != runtime.HomeID:
			delete(k.troubles, id)
			k.withdrawNotice(id)
		case k.IsSwitching(id):
		case t.resting && app.Current.Digest != t.digest:
			k.endRest(ctx, id, t)
		case t.resting && due:
			k.rest(ctx, id, t)
		case due:
			k.restart(ctx, id, t)
		}
	}
}

func (k *Keeper) restart(ctx context.Context, id string, t *trouble) {
	relaunch := t.relaunch
	if broken(k.open[id]) {
		k.exit(ctx, id)
	}
	t.due, t.relaunch = time.Time{}, false
	// The base is launched when nothing is due for it.
	if relaunch && id != k.plan.base {
		k.launch(ctx, id, t.background)
	}
}

// rest ends an app after its crash loop, and later tries it again if it should be running.
func (k *Keeper) rest(ctx context.Context, id string, t *trouble) {
	inUse := time.Since(k.lastTouch()) < quietTime || (k.Kiosk && k.Screen.Front() != k.plan.base)
	switch {
	case !t.relaunch:
		k.exit(ctx, id)
		t.due, t.relaunch = time.Now().Add(restTime), true
	case inUse && !t.background && k.plan.wants(id):
		t.due = time.Now().Add(quietTime)
	default:
		k.endRest(ctx, id, t)
	}
}

func (k *Keeper) endRest(ctx context.Context, id string, t *trouble) {
	*t = trouble{}
	switch {
	case id == k.plan.foreground:
		k.launch(ctx, id, false)
	case slices.Contains(k.plan.background, id):
		k.launch(ctx, id, true)
	default:
		k.withdrawNotice(id)
	}
}

func (k *Keeper) nextRestart() (next time.Time) {
	for id, t := range k.troubles {
		if !k.IsSwitching(id) {
			next = earliest(next, t.due)
		}
	}
	return next
}
