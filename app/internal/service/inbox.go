package service

import (
	"context"

	"anteroom/app/internal/inbox"
	"anteroom/app/internal/manager"
	"anteroom/updates"
)

// startInbox installs what is copied into the inbox. Whoever can write there owns the data folder, and so is the admin.
func (s *Service) startInbox() error {
	if s.options.Offline {
		return nil
	}
	box := inbox.New(s.path(inbox.Folder), s.log,
		s.deploymentsInInbox(),
		inbox.Handler{Handle: s.installFromInbox},
	)
	s.Go(func(ctx context.Context) {
		if err := box.Run(ctx); err != nil && ctx.Err() == nil {
			s.log.Error("the inbox is not watched", "error", err)
		}
	})
	return nil
}

func (s *Service) installFromInbox(ctx context.Context, path string) (any, error) {
	app, err := s.manager.As(manager.Source("inbox")).Install(ctx, updates.Request{URL: path, Local: true, Temporary: true})
	if err != nil {
		return nil, err
	}
	return app, nil
}
