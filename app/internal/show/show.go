// Package show owns the owner's one choice of what is on screen: it installs what
// is named, stores the choice, and clears the settings that would compete with it.
// The package kiosk then keeps the screen to it.
package show

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"sync"

	"anteroom/app/internal/api"
	"anteroom/app/internal/kiosk"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/rpc"
	"anteroom/app/internal/settings"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime"
)

// Chooser reads and changes the choice.
type Chooser struct {
	Manager  *manager.Manager
	Store    *registry.Store
	Settings *settings.File
	Editor   *settings.Editor
	// Supervisor is nil offline.
	Supervisor  *kiosk.Supervisor
	Headless    bool
	IsUnclaimed func() bool

	// changing is held from the first install to the new screen.
	changing sync.Mutex
}

// Show installs the items if need be, puts them on screen, and keeps them there. A failure changes nothing.
func (c *Chooser) Show(ctx context.Context, conn *rpc.Conn, params api.ShowParams) (api.Showing, error) {
	playlist, err := c.check(params.Items)
	if err != nil {
		return api.Showing{}, err
	}
	batch := batch{store: c.Store, conn: conn}
	defer batch.discard()
	for i, item := range params.Items {
		if playlist[i].App, err = batch.add(ctx, item); err != nil {
			return api.Showing{}, err
		}
	}
	c.changing.Lock()
	defer c.changing.Unlock()
	if err = batch.commit(ctx); err == nil {
		err = c.save(playlist, false)
	}
	if err != nil {
		return api.Showing{}, errors.Join(err, batch.undo(ctx))
	}
	return c.present(ctx, conn.Agent(), batch.warnings)
}

// check finds what would fail whatever the items lead to, and returns their times.
func (c *Chooser) check(items []api.ShowItem) (playlist []settings.Entry, err error) {
	switch {
	case len(items) == 0:
		return nil, fault.New(fault.InvalidArgument, `say what to show, with "items"; show.clear returns to the home screen`)
	case len(items) > settings.MaxPlaylist:
		return nil, fault.New(fault.LimitExceeded, "a playlist cannot have more than %d entries", settings.MaxPlaylist)
	}
	playlist = make([]settings.Entry, len(items))
	for i, item := range items {
		if playlist[i].Time, err = settings.ParseTurn(item.Time); err != nil {
			return nil, fault.New(fault.InvalidArgument, "%w", err)
		}
	}
	if c.Supervisor != nil {
		if _, err := runtime.FindBrowser(); err != nil {
			return nil, err
		}
	}
	return playlist, c.Settings.Reload()
}

// Off returns the screen to the home screen. One that home.app names gives way only if it is itself the choice.
func (c *Chooser) Off(ctx context.Context, agent *manager.Agent, _ api.None) (api.Showing, error) {
	c.changing.Lock()
	defer c.changing.Unlock()
	before := c.Info()
	home, _ := c.Store.Find(c.Settings.Current().Home.App)
	isHome := func(app api.ShownApp) bool { return app.ID != "" && app.ID == home.ID }
	if err := c.save(nil, len(before.Apps) == 1 && isHome(before.Apps[0])); err != nil {
		return api.Showing{}, err
	}
	return c.present(ctx, agent, nil)
}

// save writes the keys that change, in one step.
func (c *Chooser) save(playlist []settings.Entry, clearHome bool) (err error) {
	var app string
	if len(playlist) == 1 {
		app, playlist = playlist[0].App, nil
	}
	values, present := map[string]json.RawMessage{}, c.Settings.Current().Kiosk
	if app != present.App {
		values["kiosk.app"] = valueOrNull(app, app != "")
	}
	if !slices.Equal(playlist, present.Playlist) {
		values["kiosk.playlist"] = valueOrNull(playlist, len(playlist) > 0)
	}
	if clearHome {
		values["home.app"] = valueOrNull("", false)
	}
	if len(values) > 0 {
		_, err = c.Editor.Set(api.SettingsParams{Values: values})
	}
	return err
}

// valueOrNull returns a key's new value, or the null that removes the key.
func valueOrNull[T string | []settings.Entry](value T, isSet bool) json.RawMessage {
	if !isSet {
		return json.RawMessage("null")
	}
	text, _ := json.Marshal(value) // neither type can fail
	return text
}

// present takes away the start-up role that would outlast the choice, and waits for the screen to follow.
func (c *Chooser) present(ctx context.Context, agent *manager.Agent, warnings []string) (api.Showing, error) {
	for _, app := range c.Store.Where(isForeground) {
		if _, err := agent.Configure(ctx, api.ConfigureParams{App: app.ID, StartUp: new(registry.StartNone)}); err != nil {
			return api.Showing{}, err
		}
	}
	if c.Supervisor != nil {
		if err := c.Supervisor.Present(ctx); err != nil {
			warnings = append(warnings, "it is not on screen yet, and will be tried until it is: "+err.Error())
		}
	}
	c.Manager.Refresh(api.TopicScreen)
	showing := c.Info()
	showing.Warnings = append(showing.Warnings, warnings...)
	return showing, nil
}
