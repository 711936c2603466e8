package manager

import (
	"cmp"
	"context"
	"strings"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/registry/manifest"
	"anteroom/runtime"
)

const (
	defaultHistoryPage = 100
	// MaxHistoryPage bounds one answer; "before" pages further back.
	MaxHistoryPage = 1000
)

// viewOf returns the view of an app after an operation on it.
func (m *Manager) viewOf(app registry.App, err error) (api.Application, error) {
	if err != nil {
		return api.Application{}, err
	}
	if view, ok := m.events.view(app.ID); ok {
		return view, nil
	}
	return *m.factsOf(app).view(), nil
}

// List returns the apps that the caller may see, in the admin's order.
func (a *Agent) List() []api.Application { return a.allAsSeen(a.m.events.list(a.maySee)) }

// Info returns one app.
func (a *Agent) Info(ref string) (api.Application, error) {
	view, err := a.m.viewOf(a.find(ref, orItself))
	return a.asSeen(view), err
}

// Self returns the app that the caller is, or nil.
func (a *Agent) Self() *api.Application {
	if app, ok := a.OwnApp(); ok {
		view, _ := a.m.viewOf(app, nil)
		return new(a.asSeen(view))
	}
	return nil
}

// Installed returns the apps that the caller's origin installed.
func (a *Agent) Installed() []api.Application {
	return a.m.events.list(func(app *api.Application) bool {
		return app.InstallOrigin == a.installOrigin() && a.maySee(app)
	})
}

// CheckInstalled reports whether an app has this manifest URL. An app that is
// not trusted learns that only about itself.
func (a *Agent) CheckInstalled(params api.CheckInstalledParams) (bool, error) {
	normal, _ := manifest.NormalizeURL(params.ManifestURL)
	normal, _, _ = strings.Cut(normal, "#")
	trusted := a.has(api.LevelInstall)
	return len(a.m.store.Where(func(app registry.App) bool {
		return app.ManifestURL != "" && (app.ManifestURL == params.ManifestURL || app.ManifestURL == normal) &&
			(trusted || app.ID == a.caller.window)
	})) > 0, nil
}

// Icon returns an app's icon, or nil if it has a generated tile.
func (a *Agent) Icon(ref string) (*api.Image, error) {
	app, err := a.find(ref, orItself)
	if err != nil || app.Icon() == "" {
		return nil, err
	}
	mediaType, data, err := a.m.store.Icon(app.Icon())
	if fault.Is(err, fault.NotFound) {
		return nil, nil
	}
	return &api.Image{Type: mediaType, Data: data}, err
}

// Screenshot returns a picture of an app's window.
func (a *Agent) Screenshot(ctx context.Context, ref string) (api.Image, error) {
	app, err := a.findAsAdmin(ref)
	if err != nil {
		return api.Image{}, err
	}
	data, err := a.m.runtime.Screenshot(ctx, app.ID)
	return api.Image{Type: "image/png", Data: data}, err
}

// Logs returns an app's latest console lines, oldest first.
func (a *Agent) Logs(ref string) ([]runtime.LogLine, error) {
	app, err := a.findAsAdmin(ref)
	if err != nil {
		return nil, err
	}
	return a.m.runtime.Logs(app.ID), nil
}

// History returns entries, newest first. Those of an app that is gone are found by its id.
func (a *Agent) History(params api.HistoryParams) ([]registry.Entry, error) {
	if err := a.Require(api.LevelAdmin); err != nil {
		return nil, err
	}
	limit := min(cmp.Or(max(params.Limit, 0), defaultHistoryPage), MaxHistoryPage)
	if params.App == "" {
		return a.m.store.History("", params.Before, limit)
	}
	app, missing := a.m.store.Find(params.App)
	entries, err := a.m.store.History(cmp.Or(app.ID, params.App), params.Before, limit)
	if err == nil && len(entries) == 0 && params.Before == 0 {
		err = missing
	}
	return entries, err
}
