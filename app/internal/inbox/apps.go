package inbox

import (
	"context"

	"anteroom/app/internal/manager"
	"anteroom/updates"
)

// Apps installs any item as an app. Whoever can write to the inbox owns the data folder, and so is the admin.
func Apps(m *manager.Manager) Handler {
	return Handler{Handle: func(ctx context.Context, path string) (any, error) {
		app, err := m.As(manager.Source("inbox")).Install(ctx, updates.Request{URL: path, Local: true, Temporary: true})
		if err != nil {
			return nil, err
		}
		return app, nil
	}}
}
