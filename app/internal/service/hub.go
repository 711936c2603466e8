package service

import (
	"context"
	"sync/atomic"

	"anteroom/app/internal/api"
	"anteroom/app/internal/manager"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates/iothub"
	"anteroom/updates/twin"
)

// hubSource is the name under which an IoT Hub manages its apps.
const hubSource = "iothub"

// startHub follows the twin of the hub that the settings name, if they name one.
func (s *Service) startHub() error {
	source, err := s.newTwinSource(hubSource)
	if err != nil {
		return err
	}
	var trouble atomic.Pointer[fault.Error]
	s.describeSource(func() *api.DesiredSource {
		identity, err := iothub.ParseIdentity(s.settings.Current().Azure.IoTHub)
		if err != nil {
			return nil
		}
		status := s.hub.Status()
		return &api.DesiredSource{Name: hubSource, Location: identity.Host, Connected: &status.Connected, Problems: problems(status.Error, trouble.Load())}
	})
	if s.options.Offline {
		return nil
	}
	link := twin.NewLink(source, s.hub, func(err error) {
		if err != nil {
			s.log.Error("the last good twin stays in force", "error", err)
		}
		trouble.Store(fault.From(err))
		s.desired.reconciler.Poke()
	})
	s.hub.Handle(twin.LifeCycleMethod, twin.LifeCycle(s.startForHub, s.stopForHub))
	s.Go(link.Run)
	s.follow(func() string { return s.settings.Current().Azure.IoTHub }, func(ctx context.Context, connectionString string) {
		trouble.Store(nil)
		if identity, err := iothub.ParseIdentity(connectionString); err == nil {
			s.hub.Run(ctx, iothub.Config{Identity: identity, TLS: s.fetch.TLSConfig})
		} else if err := source.Release(); err != nil {
			s.log.Error("cannot release the apps of the IoT Hub", "error", err)
		}
	})
	return nil
}

// follow runs work for a setting's value, and ends it and runs it anew whenever that changes.
func (s *Service) follow(setting func() string, work func(ctx context.Context, value string)) {
	changed := make(chan struct{}, 1)
	s.settings.Observe(func() { nudge(changed) })
	s.Go(func(ctx context.Context) {
		for ctx.Err() == nil {
			value, done := setting(), make(chan struct{})
			running, stop := context.WithCancel(ctx)
			go func() {
				defer close(done)
				work(running, value)
			}()
			for ctx.Err() == nil && setting() == value {
				select {
				case <-changed:
				case <-ctx.Done():
				}
			}
			stop()
			<-done
		}
	})
}

// nudge leaves word in a channel with room for one, and never blocks.
func nudge(waiting chan<- struct{}) {
	select {
	case waiting <- struct{}{}:
	default:
	}
}

func (s *Service) startForHub(ctx context.Context, packageID string) error {
	agent := s.manager.As(manager.Source(hubSource))
	app, err := agent.Info(packageID)
	if err == nil {
		_, err = agent.Launch(ctx, api.LaunchParams{App: app.ID, Background: app.Settings.StartUp == registry.StartBackground})
	}
	return err
}

func (s *Service) stopForHub(ctx context.Context, packageID string) error {
	_, err := s.manager.As(manager.Source(hubSource)).Exit(ctx, packageID)
	return err
}
