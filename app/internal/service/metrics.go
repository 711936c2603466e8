package service

import (
	"anteroom/app/internal/manager"
	"anteroom/app/internal/metrics"
	"anteroom/app/internal/web"
)

// startMetrics adds /metrics, which names the apps and so is the admin's.
func (s *Service) startMetrics() error {
	if s.options.Offline {
		return nil
	}
	figures := metrics.New(s.manager.As(manager.Admin()), s.store.Dir())
	s.store.Observe(figures.Count)
	s.web.Handle("GET /metrics", web.AdminOnly, figures.Handler())
	return nil
}
