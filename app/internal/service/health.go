package service

import (
	"context"
	"io"
	"net/http"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
	"golang.org/x/sync/singleflight"

	"anteroom/app/internal/manager"
	"anteroom/app/internal/web"
	"anteroom/registry/fault"
)

const (
	// probeWait is far longer than any lock is held, even on a slow card.
	probeWait = 20 * time.Second
	// feedsPerPeriod lets two feeds of the watchdog be late before it bites.
	feedsPerPeriod = 3
)

// startHealth adds /healthz, and tells systemd, if it asks, how the service is.
func (s *Service) startHealth() error {
	if s.options.Offline {
		return nil
	}
	probe := s.newProbe()
	s.web.Handle("GET /healthz", web.Public, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Cache-Control", "no-store")
		// Anyone may ask, so the cause is for the doctor to tell.
		answer := `{"status":"ok"}`
		if probe(r.Context()) != nil {
			w.WriteHeader(http.StatusServiceUnavailable)
			answer = `{"status":"failing"}`
		}
		_, _ = io.WriteString(w, answer+"\n") // the client has gone
	}))
	s.Go(func(ctx context.Context) {
		select {
		case <-s.serving:
			s.reportToSystemd(ctx, probe)
		case <-ctx.Done():
		}
	})
	return nil
}

// newProbe returns a test that the manager and the database still answer: what
// a restart could mend. An unhealthy app is the kiosk's to deal with.
func (s *Service) newProbe() func(context.Context) error {
	// However many ask, a deadlock strands one goroutine.
	var flight singleflight.Group
	return func(ctx context.Context) error {
		select {
		case result := <-flight.DoChan("", func() (any, error) {
			s.manager.As(manager.Admin()).List()
			return s.store.History("", 0, 1)
		}):
			return result.Err
		case <-time.After(probeWait):
			return fault.New(fault.Timeout, "the manager or the database has not answered for %v", probeWait)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (s *Service) reportToSystemd(ctx context.Context, probe func(context.Context) error) {
	// The variables stay set, for a newer Anteroom that takes over this process.
	tell := func(state string) {
		if _, err := daemon.SdNotify(false, state); err != nil {
			s.log.Warn("cannot reach systemd", "error", err)
		}
	}
	tell(daemon.SdNotifyReady + "\nSTATUS=Listening on " + s.URL())
	feed := feedingTimes()
	for {
		select {
		case <-ctx.Done():
			if !s.restarting.Load() {
				tell(daemon.SdNotifyStopping)
			}
			return
		case <-feed:
		}
		if err := probe(ctx); err == nil {
			tell(daemon.SdNotifyWatchdog)
		} else if ctx.Err() == nil {
			s.log.Error("the service is failing, so its watchdog goes unfed", "error", err)
		}
	}
}

// feedingTimes never ticks where there is no watchdog.
func feedingTimes() <-chan time.Time {
	period, _ := daemon.SdWatchdogEnabled(false)
	return time.Tick(period / feedsPerPeriod)
}

// feedWatchdog stands in for the stopped service, during work that has a time limit of its own.
func feedWatchdog(ctx context.Context) {
	for feed := feedingTimes(); ; {
		_, _ = daemon.SdNotify(false, daemon.SdNotifyWatchdog) // reportToSystemd has logged any trouble
		select {
		case <-ctx.Done():
			return
		case <-feed:
		}
	}
}
