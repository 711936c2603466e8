package kiosk

import (
	"context"
	"slices"
	"time"

	"anteroom/registry"
	"anteroom/runtime"
)

// usedKey names the stored list of a visit's apps, so that a power cut leaves none unwiped.
const usedKey = "kiosk/used"

// visit is the use of the screen since it last started over.
type visit struct {
	// used lists the apps that have been on screen, and saved is the stored copy.
	used, saved []string
	// opened is when someone last brought an app to the screen; zero if only the keeper has.
	opened time.Time
	// began is the time of the last reset.
	began time.Time
	// warning is the time that the warning counts down to; zero when it is not up.
	warning time.Time
}

// endLastVisit removes what a visitor left whose visit the service did not outlast.
func (k *Keeper) endLastVisit(ctx context.Context) {
	if _, err := k.Store.Load(usedKey, &k.visit.saved); err != nil {
		k.Log.Warn("cannot tell which apps the last visitor used", "error", err)
	}
	if k.Kiosk && k.Config().IdleReset > 0 && len(k.visit.saved) > 0 {
		k.visit.used = slices.Clone(k.visit.saved)
		k.forget(ctx)
	}
}

func (k *Keeper) noteUse(id string) {
	if id != k.launching {
		k.visit.opened = time.Now()
	}
	if k.Kiosk && !slices.Contains(k.visit.used, id) {
		k.visit.used = append(k.visit.used, id)
	}
}

func (k *Keeper) saveUsed(used []string) {
	if slices.Equal(used, k.visit.saved) {
		return
	}
	k.visit.saved = slices.Clone(used)
	if err := k.Store.Save(usedKey, used); err != nil {
		k.Log.Warn("cannot record which apps the visitor used", "error", err)
	}
}

func (k *Keeper) lastTouch() time.Time {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.touched
}

// idleTimes returns when to warn and when to start over. Both are zero while
// there is nothing to undo, so an unused screen is left in peace.
func (k *Keeper) idleTimes() (warn, reset time.Time) {
	last := k.visit.opened
	if touched := k.lastTouch(); touched.After(k.visit.began) && touched.After(last) {
		last = touched
	}
	if !k.Kiosk || k.config.IdleReset == 0 || last.IsZero() {
		return warn, reset
	}
	if reset = k.visit.warning; !reset.IsZero() && last.Before(reset.Add(-k.warningTime())) {
		return reset.Add(-k.warningTime()), reset
	}
	reset = last.Add(k.config.IdleReset)
	return reset.Add(-k.warningTime()), reset
}

func (k *Keeper) warningTime() time.Duration { return min(k.config.IdleWarning, k.config.IdleReset/2) }

func (k *Keeper) nextIdleStep() time.Time {
	warn, reset := k.idleTimes()
	if k.visit.warning.IsZero() {
		return warn
	}
	return reset
}

func (k *Keeper) watchIdle(ctx context.Context) {
	warn, reset := k.idleTimes()
	if reset.IsZero() {
		// Signage that nobody has touched keeps its cache across a restart.
		k.saveUsed(nil)
	} else {
		k.saveUsed(k.visit.used)
	}
	switch now := time.Now(); {
	case warn.IsZero() || now.Before(warn):
		k.warn(time.Time{})
	case k.visit.warning.IsZero() && k.warningTime() > 0:
		// The visitor gets the whole warning, even if it comes late.
		k.warn(now.Add(k.warningTime()))
	case !now.Before(reset):
		k.startOver(ctx)
	}
}

func (k *Keeper) warn(until time.Time) {
	if !until.Equal(k.visit.warning) {
		k.visit.warning = until
		k.Screen.WarnIdle(until)
	}
}

// startOver ends what the visitor used, removes what they left, and shows the start again.
func (k *Keeper) startOver(ctx context.Context) {
	k.Log.Info("the screen is idle and starts over")
	began, used := time.Now(), slices.Clone(k.visit.used)
	// The base goes first, so that it never shows through.
	for _, id := range append([]string{k.plan.base}, used...) {
		k.exit(ctx, id)
	}
	k.warn(time.Time{})
	k.visit.began = began
	k.forget(ctx)

	if id := k.plan.foreground; id != "" && !k.isResting(id) {
		k.launch(ctx, id, false)
	}
	if k.Screen.Status(k.plan.base).State != runtime.Running {
		k.launch(ctx, k.plan.base, false)
	}
	for _, id := range k.plan.background {
		if slices.Contains(used, id) && !k.isResting(id) {
			k.launch(ctx, id, true)
		}
	}
}

// forget removes the data of the visit's apps, and so ends the visit. If that
// fails the visit goes on, and leads to another reset.
func (k *Keeper) forget(ctx context.Context) {
	keeps := func(app registry.App) bool {
		_, inUse := k.open[app.ID]
		return app.Settings.KeepData || inUse
	}
	used := k.Store.Where(func(app registry.App) bool { return slices.Contains(k.visit.used, app.ID) && !keeps(app) })
	if err := k.Screen.Forget(ctx, used, k.Store.Where(keeps)); err != nil {
		if k.visit.opened = time.Now(); ctx.Err() == nil {
			k.Log.Error("cannot remove the last visitor's data; trying again at the next reset", "error", err)
		}
		return
	}
	// Someone may have opened an app in the meantime.
	k.visit.used = slices.DeleteFunc(k.visit.used, func(id string) bool { return !onScreen(k.open[id]) })
	if k.saveUsed(k.visit.used); len(k.visit.used) == 0 {
		k.visit.opened = time.Time{}
	}
}
