// Package manager owns the operations on apps, who may ask for them, and the
// events that announce them. Every face is a translation onto it.
//
// A face gets an Agent for its Caller, whom the transport has identified. The
// Agent checks each request against the caller's rights as they are at that
// moment, and hands the work to the update engine or the runtime. What those
// and the store then report is merged into one ordered stream of events.
package manager

import (
	"context"
	"sync/atomic"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/runtime"
	"anteroom/updates"
)

// PIN guards admin actions at the screen.
type PIN interface {
	HasPIN() bool
	CheckPIN(pin string) error
}

// Options configure a Manager. It fills in the store and the callbacks of
// Runtime and Updates itself.
type Options struct {
	Store   *registry.Store
	PIN     PIN
	Runtime runtime.Options
	Updates updates.Options
	// Offline is set for a command that works on the data folder with no service running.
	Offline bool
}

// Manager is the one manager of a data folder. It is safe for concurrent use.
type Manager struct {
	options  Options
	store    *registry.Store
	runtime  *runtime.Runtime
	engine   *updates.Engine
	events   *hub
	home     homeBoard
	switched atomic.Pointer[func()]

	// life ends when Stop is called.
	life context.Context
	stop context.CancelFunc
}

// New recovers whatever a crash left half done, and returns a manager.
func New(options Options) (*Manager, error) {
	m := &Manager{options: options, store: options.Store, events: newHub(options.Store.All())}
	m.life, m.stop = context.WithCancel(context.Background())

	options.Runtime.Store, options.Runtime.OnChange = m.store, m.runtimeChanged
	m.runtime = runtime.New(options.Runtime)
	m.store.Observe(m.storeChanged)

	options.Updates.Store, options.Updates.Runtime, options.Updates.OnActivity = m.store, m.runtime, m.activityChanged
	options.Updates.Rehearser = m.runtime
	var err error
	if m.engine, err = updates.New(options.Updates); err != nil {
		m.stop()
		_ = m.runtime.Close()
		return nil, err
	}
	return m, nil
}

// Runtime is for the parts that look after the screen itself.
func (m *Manager) Runtime() *runtime.Runtime { return m.runtime }

// Engine is for the service, which runs its schedule.
func (m *Manager) Engine() *updates.Engine { return m.engine }

// Stop interrupts the operations that outlive their callers.
func (m *Manager) Stop() { m.stop() }

// Close ends downloads and apps, and waits for them.
func (m *Manager) Close() error {
	m.stop()
	m.engine.Close()
	return m.runtime.Close()
}

// detach returns a context that outlives the caller, though not the manager. An
// app that exits or updates itself is gone before its request is done.
func (m *Manager) detach() context.Context { return m.life }

func (m *Manager) storeChanged(change registry.Change) {
	m.events.stored(change, m.runtime.Status)
	if change.Entry.Kind != "" {
		m.Refresh(api.TopicHistory)
	}
	if (change.Before == nil || change.After == nil) && m.home.hasOffers() {
		m.Refresh(api.TopicHome)
	}
}

func (m *Manager) runtimeChanged(change runtime.Change) {
	m.events.ran(change)
	m.engine.RuntimeChanged(change)
}

func (m *Manager) activityChanged(id string) {
	m.events.worked(id, m.engine.Activity)
	if observer := m.switched.Load(); observer != nil && !m.IsSwitching(id) && !m.engine.Activity(id).Downloading {
		(*observer)()
	}
}

// IsSwitching reports whether the update engine is ending and launching an app, or is about to.
func (m *Manager) IsSwitching(id string) bool { return m.engine.Activity(id).Switching }

// OnSwitched sets what is called when that may have ended for an app. It must not block.
func (m *Manager) OnSwitched(observer func()) { m.switched.Store(&observer) }

// Refresh tells subscribers that what a topic names has changed.
func (m *Manager) Refresh(topic api.Topic) {
	m.events.announce(api.Event{Type: api.EventRefresh, Topic: topic}, nil)
}

// Record adds a history entry that comes with no change to an app.
func (m *Manager) Record(entry registry.Entry) error {
	defer m.Refresh(api.TopicHistory)
	return m.store.Record(entry)
}
