package kiosk

import (
	"cmp"
	"context"
	"slices"
	"time"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/runtime"
)

// plan is what the settings, the start-up roles and the clock call for.
type plan struct {
	// foreground is the app to show at the start, if any.
	foreground string
	// scheduled is set when a Slot chose it.
	scheduled  bool
	background []string
	// home is the app that replaces the home screen, if any.
	home string
	// base is what a kiosk always runs, beneath all else: the app that it is
	// locked to, or else a home screen.
	base string
	// problems are the wishes that cannot be met, in words.
	problems []string
}

// wants reports whether an app runs with nobody having asked for it.
func (p plan) wants(id string) bool {
	return id == p.foreground || id == p.home || id == p.base || slices.Contains(p.background, id)
}

func (k *Keeper) makePlan() plan {
	var p plan
	var byRole string
	for _, app := range k.Store.Where(hasRole) {
		if app.Settings.StartUp == registry.StartBackground {
			p.background = append(p.background, app.ID)
		} else {
			byRole = cmp.Or(byRole, app.ID)
		}
	}
	for _, slot := range k.config.Schedule {
		if p.foreground == "" && slot.covers(time.Now()) {
			p.foreground = k.find(&p, "kiosk.schedule", slot.App).ID
		}
	}
	p.scheduled = p.foreground != ""
	p.foreground = cmp.Or(p.foreground, k.find(&p, "kiosk.app", k.config.App).ID, byRole)

	if home := k.find(&p, "home.app", k.config.HomeApp); home.ID != "" {
		if grant, _ := k.Store.Grant(home.Origin()); api.Level(grant.Level) == api.LevelManage {
			p.home = home.ID
		} else {
			p.problems = append(p.problems, "home.app is not trusted; run: anteroom trust "+home.Origin()+" --level manage")
		}
	}
	switch {
	case !k.Kiosk:
		p.foreground = cmp.Or(p.foreground, p.home)
	case k.config.Lock && p.foreground != "" && !k.isResting(p.foreground):
		p.base = p.foreground
	case p.home != "" && !k.isResting(p.home):
		p.base = p.home
	default:
		p.base = runtime.HomeID
	}
	return p
}

func hasRole(app registry.App) bool {
	return app.Settings.StartUp == registry.StartForeground || app.Settings.StartUp == registry.StartBackground
}

// find returns the app that a setting names. It may well be installed later.
func (k *Keeper) find(p *plan, setting, ref string) registry.App {
	if ref == "" {
		return registry.App{}
	}
	app, err := k.Store.Find(ref)
	if err != nil {
		p.problems = append(p.problems, setting+": "+err.Error())
	}
	return app
}

// follow acts on what is new in a plan. What has not changed is left as people
// have made it: an app that someone ended stays ended.
func (k *Keeper) follow(ctx context.Context, next plan) {
	old := k.plan
	k.plan = next
	for _, problem := range next.problems {
		if !slices.Contains(old.problems, problem) {
			k.Log.Warn("a setting has no effect for now", "reason", problem)
		}
	}
	if next.base != old.base {
		k.mu.Lock()
		k.base = next.base
		k.mu.Unlock()
		k.Screen.Refresh()
	}
	newlyLocked := next.base != old.base && next.base == next.foreground
	if next.foreground != "" && (next.foreground != old.foreground || newlyLocked) && !k.isResting(next.foreground) {
		k.launch(ctx, next.foreground, false)
		if k.Kiosk {
			k.clearScreen(ctx, next.foreground)
		}
	}
	if old.foreground != next.foreground && old.foreground != next.base && (old.scheduled || next.foreground != "") {
		k.putAway(ctx, old.foreground)
	}
	if k.Kiosk {
		k.keepBase(ctx)
	}
	if old.base == runtime.HomeID && next.base != old.base {
		k.exit(ctx, old.base)
	} else if old.base != next.base && old.base != next.foreground {
		k.putAway(ctx, old.base)
	}
	for _, id := range next.background {
		if !slices.Contains(old.background, id) {
			k.launch(ctx, id, true)
		}
	}
}

// nextSlot is when the schedule may next choose differently. Looking each
// minute keeps to the wall clock when that is set, or changes for summer.
func (k *Keeper) nextSlot() time.Time {
	if len(k.config.Schedule) == 0 {
		return time.Time{}
	}
	return time.Now().Truncate(time.Minute).Add(time.Minute)
}
