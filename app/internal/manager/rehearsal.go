package manager

import (
	"context"
	"slices"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime"
)

// Rehearsed is a page in a rehearsal. It reads what the app's window could,
// sees itself as installed and running, and changes nothing.
func Rehearsed(page runtime.RehearsalPage, origin string) Caller {
	return Caller{origin: origin, window: page.App().ID, rehearsal: page}
}

// MayChange fails for a caller that may only look. Method is what it asked for.
func (a *Agent) MayChange(method string) error {
	if a.caller.rehearsal == nil {
		return nil
	}
	a.caller.rehearsal.Withheld(method)
	return fault.New(fault.InvalidState, "%s is not carried out in a rehearsal", method)
}

// asSeen returns an app as the caller sees it.
func (a *Agent) asSeen(view api.Application) api.Application {
	if a.caller.rehearsal == nil || view.ID != a.caller.window {
		return view
	}
	return *facts{record: a.caller.rehearsal.App(), status: runtime.Status{State: runtime.Running, Health: runtime.HealthUnknown}}.view()
}

func (a *Agent) allAsSeen(views []api.Application) []api.Application {
	if a.caller.rehearsal == nil {
		return views
	}
	views = slices.Clone(views)
	for i, view := range views {
		views[i] = a.asSeen(view)
	}
	return views
}

// RehearsalPictures returns the pictures of an app's last rehearsal, which may show a visitor's data.
func (a *Agent) RehearsalPictures(_ context.Context, ref string) (api.Pictures, error) {
	app, err := a.findAsAdmin(ref)
	if err != nil {
		return api.Pictures{}, err
	}
	return picturesOf(a.m.engine.Pictures(app)), nil
}

// RehearseFiles judges one package that is not installed against another, for the command line.
func (m *Manager) RehearseFiles(ctx context.Context, candidate, against string) (registry.Finding, api.Pictures, error) {
	result, err := m.engine.RehearseFiles(ctx, candidate, against)
	return result.Finding, picturesOf(result.Baseline, result.Candidate), err
}

func picturesOf(installed, candidate []byte) api.Pictures {
	image := func(data []byte) *api.Image {
		if len(data) == 0 {
			return nil
		}
		return &api.Image{Type: "image/jpeg", Data: data}
	}
	return api.Pictures{Installed: image(installed), Candidate: image(candidate)}
}
