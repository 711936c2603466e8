package service

import (
	"context"
	"reflect"

	"anteroom/app/internal/api"
	"anteroom/app/internal/rpc"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates/desired"
	"anteroom/updates/iothub"
	"anteroom/updates/twin"
)

// desiredState is the one reconciler and its sources. The lists are complete
// once the parts have started.
type desiredState struct {
	reconciler *desired.Reconciler
	twins      []*twin.Source
	// describers each say how a source is doing, or nil if it is not in use.
	describers []func() *api.DesiredSource
}

// startDesired starts the reconciler, and makes the hub's client for later parts to use.
func (s *Service) startDesired() error {
	reconciler := desired.New(desired.Options{Device: managedDevice{s}, Documents: s.store, OnDemand: s.options.Offline, Log: s.log})
	s.desired.reconciler = reconciler
	s.store.Observe(func(registry.Change) { reconciler.Poke() })
	s.onClose(func() error {
		reconciler.Close()
		return nil
	})
	s.hub = iothub.New(s.log, reconciler.Poke)

	rpc.Register(s.rpc, "desired.status", api.LevelAdmin, func(context.Context, *rpc.Conn, api.None) (api.DesiredStatus, error) {
		return s.desiredStatus(), nil
	})
	rpc.Register(s.rpc, "desired.retry", api.LevelAdmin, func(context.Context, *rpc.Conn, api.None) (any, error) {
		reconciler.Retry()
		return nil, nil
	})
	s.rpc.Looking("desired.status")
	if !s.options.Offline {
		s.Go(s.announceDesired)
	}
	return nil
}

// newTwinSource adds a source that speaks in twin documents.
func (s *Service) newTwinSource(name string) (*twin.Source, error) {
	source, err := twin.NewSource(s.desired.reconciler, s.store, name, s.settings.Current().Azure.Storage)
	if err != nil {
		return nil, err
	}
	s.desired.twins = append(s.desired.twins, source)
	s.settings.Observe(func() { source.SetStorage(s.settings.Current().Azure.Storage) })
	return source, nil
}

// describeSource adds a source to desired.status. Poke the reconciler when its answer changes.
func (s *Service) describeSource(describe func() *api.DesiredSource) {
	s.desired.describers = append(s.desired.describers, describe)
}

func (s *Service) desiredStatus() api.DesiredStatus {
	status := api.DesiredStatus{Sources: []api.DesiredSource{}, Apps: s.desired.reconciler.States()}
	for _, describe := range s.desired.describers {
		if source := describe(); source != nil {
			status.Sources = append(status.Sources, *source)
		}
	}
	return status
}

// announceDesired tells subscribers whenever desired.status would answer differently.
func (s *Service) announceDesired(ctx context.Context) {
	select {
	case <-s.serving:
	case <-ctx.Done():
		return
	}
	for last := s.desiredStatus(); ; {
		changed := s.desired.reconciler.Changed()
		if now := s.desiredStatus(); !reflect.DeepEqual(now, last) {
			last = now
			s.manager.Refresh(api.TopicDesired)
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
	}
}

// problems lists the errors that are set.
func problems(errs ...*fault.Error) []*fault.Error {
	set := []*fault.Error{}
	for _, err := range errs {
		if err != nil {
			set = append(set, err)
		}
	}
	return set
}
