package health

import (
	"context"

	"anteroom/app/internal/api"
	"anteroom/app/internal/manager"
	"anteroom/registry"
	"anteroom/runtime"
)

// RecordFailures puts apps' failures into the history, where an admin who was not
// there can find them: once, however often the app is restarted before it is healthy.
func RecordFailures(ctx context.Context, m *manager.Manager) {
	unhealthy := map[string]bool{}
	m.Watch(ctx, func(event api.Event) {
		app := event.App
		switch {
		case app == nil:
		case event.Type == api.EventUninstall, event.Type == api.EventUpdate, app.Health == runtime.Healthy:
			delete(unhealthy, app.ID)
		case app.Health == runtime.Unhealthy && !unhealthy[app.ID]:
			unhealthy[app.ID] = true
			m.Note(registry.Entry{Kind: registry.Unhealthy, AppID: app.ID, AppName: app.Name, By: "health check", Version: app.Version, Message: app.HealthReason})
		}
	})
}
