package service

import (
	"context"

	"anteroom/app/internal/kiosk"
	"anteroom/app/internal/manager"
)

// startKiosk hands the screen to its keeper, which on a desktop sees only to
// the start-up roles and the count of paused apps.
func (s *Service) startKiosk() error {
	if s.options.Offline {
		return nil
	}
	keeper := kiosk.New(kiosk.Options{
		Kiosk: s.options.Kiosk, Store: s.store, Apps: s.manager.As(manager.Source("kiosk")), Screen: s.runtime, IsSwitching: s.manager.IsSwitching,
		Config: func() kiosk.Config { return s.settings.Current().Keeper() }, Notify: s.manager.SetNotice, Log: s.log,
	})
	s.settings.Observe(keeper.Review)
	s.manager.OnSwitched(keeper.Review)
	s.Go(func(ctx context.Context) {
		// The home screen and the packaged apps come from the listener.
		select {
		case <-s.serving:
			keeper.Run(ctx)
		case <-ctx.Done():
		}
	})
	return nil
}
