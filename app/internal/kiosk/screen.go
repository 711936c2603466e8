package kiosk

import (
	"context"
	"maps"
	"slices"

	"anteroom/app/internal/api"
	"anteroom/registry/fault"
	"anteroom/runtime"
)

// tidyScreen pauses the apps that another covers, or all when someone has
// asked for home. The base then shows through.
func (k *Keeper) tidyScreen(ctx context.Context) {
	k.mu.Lock()
	home := k.homeAsked
	k.homeAsked = false
	k.mu.Unlock()
	for _, id := range k.openApps() {
		if id != k.plan.base && (home || id != k.Screen.Front()) {
			k.putAway(ctx, id)
		}
	}
	k.keepBase(ctx)
}

// clearScreen leaves only one app, and the base, on a kiosk's screen.
func (k *Keeper) clearScreen(ctx context.Context, except string) {
	for _, id := range k.openApps() {
		if id != except && id != k.plan.base {
			k.putAway(ctx, id)
		}
	}
}

// keepBase starts the base, or brings it back when there is nothing else to show.
func (k *Keeper) keepBase(ctx context.Context) {
	_, open := k.open[k.plan.base]
	if (!open || k.Screen.Front() == "") && !k.isWaiting(k.plan.base) {
		k.launch(ctx, k.plan.base, false)
	}
}

// capPaused ends the longest-paused apps past the set count.
func (k *Keeper) capPaused(ctx context.Context) {
	paused := slices.DeleteFunc(k.openApps(), func(id string) bool { return k.open[id].State != runtime.Paused || id == k.plan.base })
	slices.SortStableFunc(paused, func(a, b string) int { return k.open[a].Since.Compare(k.open[b].Since) })
	for _, id := range paused[:max(0, len(paused)-k.config.MaxPaused)] {
		if k.Screen.Status(id).State == runtime.Paused {
			k.Log.Info("ending the longest-paused app", "app", id, "max_paused", k.config.MaxPaused)
			k.exit(ctx, id)
		}
	}
}

func (k *Keeper) openApps() []string { return slices.Sorted(maps.Keys(k.open)) }

// putAway takes an app off the screen. A background app carries on unseen.
func (k *Keeper) putAway(ctx context.Context, id string) {
	if !onScreen(k.open[id]) || id == runtime.HomeID {
		return
	}
	_, err := k.Apps.Hide(ctx, id)
	k.absorb()
	switch {
	case err != nil:
		// The way home must work whatever state the app is in.
		k.exit(ctx, id)
	case slices.Contains(k.plan.background, id):
		k.launch(ctx, id, true)
	}
}

func (k *Keeper) launch(ctx context.Context, id string, background bool) {
	k.launching = id
	defer func() { k.launching = "" }()
	var err error
	if id == runtime.HomeID {
		err = k.Screen.LaunchHome(ctx)
	} else {
		_, err = k.Apps.Launch(ctx, api.LaunchParams{App: id, Background: background})
	}
	k.absorb()
	if err != nil && ctx.Err() == nil {
		k.launchFailed(id, background, err)
	}
}

func (k *Keeper) exit(ctx context.Context, id string) {
	var err error
	if id == runtime.HomeID {
		err = k.Screen.Exit(ctx, id)
	} else {
		_, err = k.Apps.Exit(ctx, id)
	}
	k.absorb()
	if err != nil && ctx.Err() == nil && !fault.Is(err, fault.NotInstalled) {
		k.Log.Warn("cannot end an app", "app", id, "error", err)
	}
}
