package service

import (
	"context"
	"time"

	"anteroom/app/internal/api"
	"anteroom/app/internal/version"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/registry/wait"
)

// answerGrace lets the answer reach whoever asked the service to stop.
const answerGrace = 300 * time.Millisecond

// stopSoon stops the service at an admin's word. To start it again is for whoever started it: see Restart.
func (s *Service) stopSoon(restart bool) error {
	if s.options.Offline {
		return fault.New(fault.ServiceNotRunning, `Anteroom is not running; start it with "anteroom" or "anteroom serve"`)
	}
	message := "the service was stopped"
	if restart {
		message = "the service was restarted"
	}
	s.manager.Note(registry.Entry{Kind: registry.ServiceChanged, By: "admin", Message: message})
	s.Go(func(ctx context.Context) {
		if wait.Sleep(ctx, answerGrace) {
			s.restartAsked.Store(restart)
			s.stop()
		}
	})
	return nil
}

// Restart reports whether the service stopped in order to start again, and the
// address to listen on then: the same, so that a console finds it.
func (s *Service) Restart() (listen string, asked bool) {
	if !s.restartAsked.Load() {
		return "", false
	}
	return s.listeners[0].Addr().String(), true
}

func (s *Service) isRestarting() bool {
	return s.restartAsked.Load() || s.parts.SelfUpdater.Restarting()
}

// needsRestart returns the keys whose values are not in force until a restart. All the others are followed live.
func (s *Service) needsRestart() []string {
	keys := []string{}
	if s.options.Offline {
		return keys
	}
	if s.options.Kiosk != (s.kioskByFlag || s.settings.Current().Kiosk.Enabled) {
		keys = append(keys, "kiosk.enabled")
	}
	if s.manager.HasOldCertificates() {
		keys = append(keys, "network.ca_file")
	}
	return keys
}

// describe returns what does not change while the service runs.
func (s *Service) describe() api.Service {
	return api.Service{
		Version: version.Number, DataDir: s.store.Dir(), URL: s.URL(), Started: time.Now().UTC(),
		Kiosk: s.options.Kiosk, KioskByFlag: s.kioskByFlag, Headless: s.options.Headless,
	}
}
