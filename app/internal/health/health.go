// Package health owns telling others how things are: /healthz and systemd's
// watchdog for the service, and the history for apps that fail.
package health

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
	"golang.org/x/sync/singleflight"

	"anteroom/app/internal/manager"
	"anteroom/registry"
	"anteroom/registry/fault"
)

const (
	// probeWait is far longer than any lock is held, even on a slow card.
	probeWait = 20 * time.Second
	// pingsPerPeriod lets two pings of the watchdog be late before it restarts the service.
	pingsPerPeriod = 3
)

// Probe tests that the manager and the database still answer: what a restart
// could fix. An unhealthy app is the kiosk's to deal with.
type Probe struct {
	Manager *manager.Manager
	Store   *registry.Store
	// However many ask, a deadlock strands one goroutine.
	flight singleflight.Group
}

func (p *Probe) check(ctx context.Context) error {
	select {
	case result := <-p.flight.DoChan("", func() (any, error) {
		p.Manager.As(manager.Admin()).List()
		return p.Store.History("", 0, 1)
	}):
		return result.Err
	case <-time.After(probeWait):
		return fault.New(fault.Timeout, "the manager or the database has not answered for %v", probeWait)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// ServeHTTP answers /healthz. Anyone may ask, so the cause is for the doctor to tell.
func (p *Probe) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	answer := `{"status":"ok"}`
	if p.check(r.Context()) != nil {
		w.WriteHeader(http.StatusServiceUnavailable)
		answer = `{"status":"failing"}`
	}
	_, _ = io.WriteString(w, answer+"\n") // the client has gone
}

// ReportToSystemd says that the service is ready, and then that it is well, until
// ctx ends. It then says that it is stopping, unless that is only to restart.
func (p *Probe) ReportToSystemd(ctx context.Context, log *slog.Logger, url string, restarting func() bool) {
	// The variables stay set, for a newer Anteroom that takes over this process.
	notify := func(state string) {
		if _, err := daemon.SdNotify(false, state); err != nil {
			log.Warn("cannot reach systemd", "error", err)
		}
	}
	notify(daemon.SdNotifyReady + "\nSTATUS=Listening on " + url)
	for ping := watchdogTicks(); ; {
		select {
		case <-ctx.Done():
			if !restarting() {
				notify(daemon.SdNotifyStopping)
			}
			return
		case <-ping:
		}
		if err := p.check(ctx); err == nil {
			notify(daemon.SdNotifyWatchdog)
		} else if ctx.Err() == nil {
			log.Error("the service is failing, so its watchdog goes unfed", "error", err)
		}
	}
}

// watchdogTicks never ticks where there is no watchdog.
func watchdogTicks() <-chan time.Time {
	period, _ := daemon.SdWatchdogEnabled(false)
	return time.Tick(period / pingsPerPeriod)
}

// PingWatchdog stands in for the stopped service, during work that has a time limit of its own.
func PingWatchdog(ctx context.Context) {
	for ping := watchdogTicks(); ; {
		_, _ = daemon.SdNotify(false, daemon.SdNotifyWatchdog) // ReportToSystemd has logged any failure
		select {
		case <-ctx.Done():
			return
		case <-ping:
		}
	}
}
