package service

import (
	"context"
	"encoding/json"
	"maps"
	"os"
	"slices"
	"strings"

	"anteroom/app/internal/api"
	"anteroom/app/internal/rpc"
	"anteroom/app/internal/watch"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates"
	"anteroom/updates/fetch"
)

func (s *Service) startSettings() error {
	rpc.Register(s.rpc, "settings.get", api.LevelAdmin, func(context.Context, *rpc.Conn, api.None) (api.Settings, error) {
		return s.describeSettings()
	})
	rpc.Register(s.rpc, "settings.set", api.LevelAdmin, s.setSettings)
	s.rpc.Looking("settings.get")

	s.reportBadSettings()
	s.settings.Observe(func() {
		s.reportBadSettings()
		s.manager.Refresh(api.TopicSettings)
		if s.settings.Problem() == nil && !s.options.Offline {
			s.log.Info("the settings have changed")
		}
	})
	s.watch(s.settings.Location(), func() { _ = s.settings.Reload() }) // the observer reports it
	return nil
}

// watch calls changed now and whenever a file or folder changes, unless the service is offline.
func (s *Service) watch(path string, changed func()) {
	if s.options.Offline {
		return
	}
	s.Go(func(ctx context.Context) {
		if err := watch.Path(ctx, path, changed); err != nil {
			s.log.Error("cannot watch for changes; restart Anteroom to have them read", "path", path, "error", err)
		}
	})
}

func (s *Service) reportBadSettings() {
	if s.settings.Guessed() {
		s.log.Warn("config.toml is not Unicode, so it was read as Windows-1252; if its letters look wrong, save it as UTF-8")
	}
	problem := s.settings.Problem()
	if problem == nil {
		return
	}
	s.log.Error("the last good settings stay in force", "error", problem)
	if s.options.Offline {
		return
	}
	s.note(registry.Entry{Kind: registry.ServiceChanged, By: "settings", Message: "the last good settings stay in force", Error: fault.From(problem)})
}

func (s *Service) describeSettings() (api.Settings, error) {
	values, err := json.Marshal(s.settings.Current())
	return api.Settings{Path: s.settings.Location(), Text: s.settings.Text(), Values: values, Error: fault.From(s.settings.Problem())}, err
}

func (s *Service) setSettings(_ context.Context, _ *rpc.Conn, params api.SettingsParams) (api.Settings, error) {
	var err error
	switch {
	case (params.Text == nil) == (params.Values == nil):
		err = fault.New(fault.InvalidArgument, `give either "text" or "values"`)
	case params.Text != nil:
		if err = s.settings.Replace([]byte(*params.Text)); err == nil {
			s.note(registry.Entry{Kind: registry.ServiceChanged, By: "admin", Message: "the settings file was saved"})
		}
	default:
		err = s.changeSettings(params.Values)
	}
	if err != nil {
		return api.Settings{}, err
	}
	return s.describeSettings()
}

// changeSettings records the keys alone, since a value may be a secret.
func (s *Service) changeSettings(values map[string]json.RawMessage) error {
	err := s.settings.Set(values)
	if keys := slices.Sorted(maps.Keys(values)); err == nil && len(keys) > 0 {
		s.note(registry.Entry{Kind: registry.ServiceChanged, By: "admin", Message: "settings changed: " + strings.Join(keys, ", ")})
	}
	return err
}

func (s *Service) fetchConfig() fetch.Config {
	network := s.settings.Current().Network
	return fetch.Config{CAFile: s.settings.Path(network.CAFile), BytesPerSecond: int64(network.Bandwidth)}
}

func (s *Service) updatesConfig() updates.Config {
	config := s.settings.Current().Updates.Engine()
	written := config.TrustedKeys
	config.TrustedKeys = make([]string, len(written))
	for i, key := range written {
		if _, err := os.Stat(s.settings.Path(key)); err == nil {
			key = s.settings.Path(key)
		}
		config.TrustedKeys[i] = key
	}
	return config
}

func (s *Service) startUpdates() error {
	if !s.options.Offline {
		s.settings.Observe(s.engine.ConfigChanged)
		s.Go(s.engine.Run)
	}
	return nil
}
