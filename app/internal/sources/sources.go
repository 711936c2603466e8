// Package sources owns the sources of desired state on this device: the local
// twin document, an IoT Hub's twin and declarations. It joins each to the one
// reconciler, carries out the reconciler's steps on the manager, and says how
// the sources are doing.
package sources

import (
	"context"
	"log/slog"
	"reflect"
	"slices"
	"strings"
	"sync"

	"anteroom/app/internal/api"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/settings"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates/desired"
	"anteroom/updates/fetch"
	"anteroom/updates/twin"
)

// Options are what the sources work with.
type Options struct {
	Manager  *manager.Manager
	Store    *registry.Store
	Settings *settings.File
	Fetch    *fetch.Client
	// Offline has the reconciler work only when it is asked to.
	Offline bool
	Log     *slog.Logger
}

// Set is the reconciler and its sources. All of them are added before Run.
type Set struct {
	Options
	reconciler *desired.Reconciler
	twins      []*twin.Source
	// statuses each say how a source is doing, or nil if it is not in use.
	statuses []func() *api.DesiredSource
}

// New starts the reconciler, with no source.
func New(options Options) *Set {
	s := &Set{Options: options}
	s.reconciler = desired.New(desired.Options{Device: device{options}, Documents: s.Store, OnDemand: s.Offline, Log: s.Log})
	s.Store.Observe(func(registry.Change) { s.Changed() })
	return s
}

// Close stops the reconciler.
func (s *Set) Close() error {
	s.reconciler.Close()
	return nil
}

// Changed says that an app, or the status of a source, may have changed.
func (s *Set) Changed() { s.reconciler.Wake() }

// Retry tries every failed entry again.
func (s *Set) Retry(api.None) error {
	s.reconciler.Retry()
	return nil
}

// AddTwin adds a source that speaks in twin documents.
func (s *Set) AddTwin(name string, status func() *api.DesiredSource) (*twin.Source, error) {
	source, err := twin.NewSource(s.reconciler, s.Store, name, s.Settings.Current().Azure.Storage)
	if err != nil {
		return nil, err
	}
	s.twins, s.statuses = append(s.twins, source), append(s.statuses, status)
	s.Settings.Observe(func() { source.SetStorage(s.Settings.Current().Azure.Storage) })
	return source, nil
}

// Status says how each source that is in use is doing, and each of their entries.
func (s *Set) Status() api.DesiredStatus {
	status := api.DesiredStatus{Sources: []api.DesiredSource{}, Apps: s.reconciler.States()}
	for _, statusOf := range s.statuses {
		if source := statusOf(); source != nil {
			status.Sources = append(status.Sources, *source)
		}
	}
	return status
}

// Report returns the reported document of one twin source.
func (s *Set) Report(p api.DesiredReportParams) (twin.Reported, error) {
	var names []string
	for _, source := range s.twins {
		if source.Name() == p.Source || p.Source == "" && !source.Empty() {
			apps, _ := source.Report()
			return apps.Document(), nil
		}
		names = append(names, source.Name())
	}
	if p.Source != "" {
		return twin.Reported{}, fault.New(fault.NotFound, "no source of twin documents is named %.80q; there are %s", p.Source, strings.Join(names, ", "))
	}
	return twin.Apps{}.Document(), nil
}

// Run tells subscribers whenever Status would answer differently, until ctx ends.
func (s *Set) Run(ctx context.Context) {
	for last := s.Status(); ; {
		changed := s.reconciler.Changed()
		if now := s.Status(); !reflect.DeepEqual(now, last) {
			last = now
			s.Manager.Refresh(api.TopicDesired)
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
	}
}

// Problems lists the errors that are set, for a source's status.
func Problems(errs ...*fault.Error) []*fault.Error {
	return slices.DeleteFunc(append([]*fault.Error{}, errs...), func(err *fault.Error) bool { return err == nil })
}

// runAll returns once all the tasks have.
func runAll(ctx context.Context, tasks ...func(context.Context)) {
	var running sync.WaitGroup
	for _, task := range tasks {
		running.Go(func() { task(ctx) })
	}
	running.Wait()
}
