package manager

import (
	"cmp"
	"context"
	"time"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime"
)

// Screen is the screen as a whole, for the kiosk. It cannot launch, hide or end
// an app: that takes an Agent. The runtime's methods of the same names have the details.
type Screen struct{ runtime *runtime.Runtime }

// Screen returns the screen.
func (m *Manager) Screen() Screen { return Screen{m.runtime} }

// SetSupervisor names who hears of touches and of changes in status.
func (s Screen) SetSupervisor(supervisor runtime.Supervisor) { s.runtime.SetSupervisor(supervisor) }

// Status returns the status of an app, or of the home screen.
func (s Screen) Status(id string) runtime.Status { return s.runtime.Status(id) }

// OpenApps returns the ids that have a window.
func (s Screen) OpenApps() []string { return s.runtime.OpenApps() }

// Front returns the id that is in front.
func (s Screen) Front() string { return s.runtime.Front() }

// LaunchHome shows the built-in home screen.
func (s Screen) LaunchHome(ctx context.Context) error { return s.runtime.LaunchHome(ctx) }

// ExitHome ends it.
func (s Screen) ExitHome(ctx context.Context) error { return s.runtime.Exit(ctx, runtime.HomeID) }

// Refresh brings the windows up to date with the base and the settings.
func (s Screen) Refresh() { s.runtime.Refresh() }

// WarnIdle shows the warning before an idle reset.
func (s Screen) WarnIdle(until time.Time) { s.runtime.WarnIdle(until) }

// Forget removes what a visitor left.
func (s Screen) Forget(ctx context.Context, apps, keep []registry.App) error {
	return s.runtime.Forget(ctx, apps, keep)
}

// ScreenshotOfWindow is Screenshot that also takes the home screen's id, and "" for whatever is in front.
func (a *Agent) ScreenshotOfWindow(ctx context.Context, ref string) (api.Image, error) {
	if err := a.Require(api.LevelAdmin); err != nil {
		return api.Image{}, err
	}
	ref = cmp.Or(ref, a.m.runtime.Front())
	switch ref {
	case "":
		return api.Image{}, fault.New(fault.InvalidState, "cannot take a picture: no app is on the screen; launch one, or name one that is running")
	case runtime.HomeID:
		data, err := a.m.runtime.Screenshot(ctx, ref)
		return api.Image{Type: "image/png", Data: data}, err
	default:
		return a.Screenshot(ctx, ref)
	}
}
