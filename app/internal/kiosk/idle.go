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
	// used lists the apps that have been on screen.
	used []string
	// opened is when the last of them came to the screen; zero if only the reset put one there.
	opened time.Time
	// began is the time of the last reset.
	began time.Time
	// warning is the time that the warning counts down to; zero when it is not up.
	warning time.Time
}

func (k *Keeper) loadVisit() {
	if _, err := k.Store.Load(usedKey, &k.visit.used); err != nil {
		k.Log.Warn("cannot tell which apps the last visitor used", "error", err)
	}
	if len(k.visit.used) > 0 {
		k.visit.opened = time.Now()
	}
}

func (k *Keeper) noteUse(id string) {
	if !k.Kiosk {
		return
	}
	k.visit.opened = time.Now()
	if !slices.Contains(k.visit.used, id) {
		k.saveUsed(append(k.visit.used, id))
	}
}

func (k *Keeper) saveUsed(used []string) {
	k.visit.used = used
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
	keeps := func(app registry.App) bool {
		_, unseen := k.open[app.ID]
		return app.Settings.KeepData || unseen
	}
	err := k.Screen.Forget(ctx,
		k.Store.Where(func(app registry.App) bool { return slices.Contains(used, app.ID) && !keeps(app) }), k.Store.Where(keeps))
	if err == nil {
		k.saveUsed(slices.DeleteFunc(k.visit.used, func(id string) bool { return slices.Contains(used, id) && !onScreen(k.open[id]) }))
	} else if ctx.Err() == nil {
		k.Log.Error("cannot remove the last visitor's data; trying again at the next reset", "error", err)
	}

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
	if k.visit.began, k.visit.opened = began, time.Now(); err == nil {
		k.visit.opened = time.Time{}
	}
}
