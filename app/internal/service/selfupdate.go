package service

import (
	"context"
	"encoding/json"
	"net/http"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"anteroom/app/internal/api"
	"anteroom/app/internal/rpc"
	"anteroom/app/internal/version"
	"anteroom/registry/fault"
	"anteroom/updates/selfupdate"
	"anteroom/updates/signing"
)

// farewell bounds the wait for the last answers and reports before a restart.
const farewell = 5 * time.Second

func (s *Service) startSelfUpdate() error {
	s.updater = selfupdate.Open(selfupdate.Options{Dir: s.store.Dir(), Version: version.Number, Fetch: s.fetch, Report: s.reportSelfUpdate})
	if status := s.updater.Status(); status.Phase != "" {
		s.reportSelfUpdate(status)
	}
	rpc.Register(s.rpc, "service.selfUpdate", api.LevelAdmin, func(ctx context.Context, c *rpc.Conn, _ api.None) (selfupdate.Status, error) {
		fetchRelease, err := s.beginSelfUpdate(ctx)
		if err != nil {
			return selfupdate.Status{}, err
		}
		status := fetchRelease(ctx)
		s.Go(func(context.Context) { s.stopIfReady(c.Context().Done()) })
		return status, nil
	})
	s.hub.Handle("microsoft.management.startAppSelfUpdate", func(ctx context.Context, _ json.RawMessage) (int, any) {
		type answer struct {
			Response string `json:"response"`
			Reason   string `json:"reason,omitempty"`
		}
		fetchRelease, err := s.beginSelfUpdate(ctx)
		if err != nil {
			return http.StatusConflict, answer{"failure", err.Error()}
		}
		s.Go(func(ctx context.Context) {
			fetchRelease(ctx)
			s.stopIfReady(nil)
		})
		return http.StatusOK, answer{Response: "success"}
	})
	return nil
}

func (s *Service) reportSelfUpdate(status selfupdate.Status) {
	s.hub.Report("microsoft.management.appUpdate", struct {
		LastCheck time.Time        `json:"lastCheck"`
		Status    selfupdate.Phase `json:"status"`
	}{status.LastCheck, status.Phase})
	if status.Error != nil {
		s.log.Warn("Anteroom's last update of itself failed", "version", status.Version, "error", status.Error)
	}
}

// beginSelfUpdate declines at once, or returns the slow part of the work.
func (s *Service) beginSelfUpdate(ctx context.Context) (func(context.Context) selfupdate.Status, error) {
	table := s.settings.Current().SelfUpdate
	if table.URL == "" {
		return nil, fault.New(fault.InvalidConfig, "Anteroom has no source for its own releases; set url and key under [self_update] in config.toml")
	}
	key, err := signing.ParsePublic(table.Key)
	if err != nil {
		key, err = signing.LoadPublic(s.settings.Path(table.Key))
	}
	if err != nil {
		return nil, fault.New(fault.InvalidConfig, "self_update.key is neither a public key nor the path of one")
	}
	return func(ctx context.Context) selfupdate.Status { return s.updater.Fetch(ctx, table.URL, key) }, s.updater.Begin(ctx)
}

// stopIfReady stops the service for a fetched release, once the hub has heard
// of it and the caller, if there is one, has had its answer and hung up.
func (s *Service) stopIfReady(hungUp <-chan struct{}) {
	if !s.updater.Ready() || s.options.Offline {
		return
	}
	ctx, cancel := context.WithTimeout(s.ctx, farewell)
	defer cancel()
	_ = s.hub.Flush(ctx) // there may be no hub
	if hungUp != nil {
		select {
		case <-hungUp:
		case <-ctx.Done():
		}
	}
	if s.ctx.Err() == nil {
		s.log.Info("restarting to try a new release", "version", s.updater.Status().Version)
		s.restarting.Store(true)
		s.stop()
	}
}

// finishSelfUpdate runs once the data folder is free. For a service it does not
// return, but becomes the new program or, if that did not come up, the old one again.
func (s *Service) finishSelfUpdate() error {
	if s.updater == nil || !s.updater.Ready() || !s.options.Offline && !s.restarting.Load() {
		return nil
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	go feedWatchdog(ctx)
	trial := selfupdate.Trial{Args: os.Args[1:], Answering: s.answeringVersion}
	if s.options.Offline {
		trial.Args = []string{"serve", "--headless", "--listen", anyLoopback, "--data", s.store.Dir()}
	}
	s.updater.Install(ctx, trial)
	if s.options.Offline || ctx.Err() != nil {
		return nil
	}
	return selfupdate.Restart()
}

// answeringVersion asks whichever service now has the data folder; "" if none answers.
func (s *Service) answeringVersion(ctx context.Context) string {
	var endpoint api.Endpoint
	if text, err := os.ReadFile(s.path(api.EndpointFile)); err != nil || json.Unmarshal(text, &endpoint) != nil {
		return ""
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, endpoint.URL+"/jsonrpc",
		strings.NewReader(`{"jsonrpc":"2.0","id":1,"method":"service.info"}`))
	if err != nil {
		return ""
	}
	request.Header.Set("Authorization", "Bearer "+endpoint.Token)
	// A transport of our own has no proxy, which must never see the token.
	response, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(request)
	if err != nil {
		return ""
	}
	defer response.Body.Close()
	var answer struct{ Result api.Service }
	_ = json.NewDecoder(response.Body).Decode(&answer) // no version is the right result then
	return answer.Result.Version
}
