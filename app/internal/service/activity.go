package service

import (
	"context"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/runtime"
)

// startActivity puts apps' failures into the history, where an admin who was not there can find them.
func (s *Service) startActivity() error {
	if !s.options.Offline {
		s.Go(s.recordFailures)
	}
	return nil
}

// recordFailures writes one entry for each spell of ill health, however often the app is restarted during it.
func (s *Service) recordFailures(ctx context.Context) {
	ailing := map[string]bool{}
	s.manager.Watch(ctx, func(event api.Event) {
		app := event.App
		switch {
		case app == nil:
		case event.Type == api.EventUninstall, event.Type == api.EventUpdate, app.Health == string(runtime.Healthy):
			delete(ailing, app.ID)
		case app.Health == string(runtime.Unhealthy) && !ailing[app.ID]:
			ailing[app.ID] = true
			s.note(registry.Entry{Kind: registry.Unhealthy, AppID: app.ID, AppName: app.Name, By: "health check", Version: app.Version, Message: app.HealthReason})
		}
	})
}

// note records what has happened already, and so cannot be called off if the history fails.
func (s *Service) note(entry registry.Entry) {
	if err := s.manager.Record(entry); err != nil {
		s.log.Warn("cannot write the history", "error", err)
	}
}
