package manager

import (
	"bytes"
	"cmp"
	"encoding/json"
	"reflect"
	"slices"
	"sync"
	"time"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/runtime"
)

// broadcaster announces each change to an app. It holds no status: it asks the
// owners, and compares that with the view that it last announced. One lock
// covers views and events, so a snapshot and the events after it have no gap and no overlap.
type broadcaster struct {
	factsOf func(registry.App) facts

	mu        sync.Mutex
	seq       int64
	apps      map[string]*announced
	listeners map[*listener]struct{}
}

// announced is an app as listeners last heard of it. A view is never edited.
type announced struct {
	record registry.App
	view   *api.Application
}

type listener struct {
	agent *Agent
	// deliver is called under the broadcaster's lock, and returns false to get no more events.
	deliver func(*api.Event) bool
}

func newBroadcaster(apps []registry.App, factsOf func(registry.App) facts) *broadcaster {
	b := &broadcaster{factsOf: factsOf, apps: make(map[string]*announced, len(apps)), listeners: map[*listener]struct{}{}}
	for _, app := range apps {
		b.add(app)
	}
	return b
}

func (b *broadcaster) add(app registry.App) *api.Application {
	b.apps[app.ID] = &announced{record: app, view: b.factsOf(app).view()}
	return b.apps[app.ID].view
}

// stored takes a change to an app's record.
func (b *broadcaster) stored(change registry.Change) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if change.Before == nil {
		b.publish(api.Event{Type: api.EventInstall, App: b.add(*change.After)}, nil)
		return
	}
	app := b.apps[change.Before.ID]
	if change.After == nil {
		delete(b.apps, change.Before.ID)
		b.publish(api.Event{Type: api.EventUninstall, App: app.view}, nil)
		return
	}
	app.record = *change.After
	b.update(app, change.Entry, storedEvents(change)...)
}

func storedEvents(change registry.Change) (types []api.EventType) {
	before, after := change.Before, change.After
	switch {
	case change.Entry.Kind == registry.RolledBack, change.Entry.Kind == registry.Refused:
		types = append(types, api.EventRollback)
	case before.Current.Digest != after.Current.Digest, before.Current.Version != after.Current.Version:
		types = append(types, api.EventUpdate)
	}
	if !bytes.Equal(managedConfig(*before), managedConfig(*after)) {
		types = append(types, api.EventConfig)
	}
	if len(types) == 0 && !reflect.DeepEqual(before.Managed, after.Managed) {
		types = append(types, api.EventChange)
	}
	return types
}

func managedConfig(app registry.App) json.RawMessage {
	if app.Managed == nil {
		return nil
	}
	return app.Managed.Config
}

// changed takes word that an app's status or activity has changed.
func (b *broadcaster) changed(id string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if app := b.apps[id]; app != nil {
		b.update(app, registry.Entry{})
	}
}

func stateEvent(before, after runtime.State) api.EventType {
	switch {
	case after == runtime.Terminated:
		return api.EventTerminate
	case after == runtime.Paused:
		return api.EventPause
	case before == runtime.Paused:
		return api.EventResume
	default:
		return api.EventLaunch
	}
}

// update renews an app's view, and announces the given events and those that the difference implies.
func (b *broadcaster) update(app *announced, why registry.Entry, types ...api.EventType) {
	now := b.factsOf(app.record)
	before, after := app.view, now.view()
	app.view = after
	if before.State != after.State {
		types = append(types, stateEvent(before.State, after.State))
	}
	if before.Health != after.Health && (after.Health != runtime.HealthUnknown || len(types) == 0) {
		types = append(types, api.EventHealth)
	}
	if before.UpdateState != after.UpdateState {
		types = append(types, api.EventUpdateState)
	} else if after.UpdateState == api.Downloading && *before.Update.Progress != *after.Update.Progress {
		types = append(types, api.EventProgress)
	}
	if len(types) == 0 && !reflect.DeepEqual(before, after) {
		types = append(types, api.EventChange)
	}
	for _, kind := range types {
		event := api.Event{Type: kind, App: after, Message: why.Message, Error: why.Error}
		switch kind {
		case api.EventTerminate:
			event.Message = string(now.status.Cause)
		case api.EventHealth:
			event.Message = after.HealthReason
		case api.EventProgress:
			event.Progress = after.Update.Progress
		}
		b.publish(event, nil)
	}
}

// announce publishes an event that is about no installed app.
func (b *broadcaster) announce(event api.Event, audience func(*Agent) bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.publish(event, audience)
}

// publish tells the audience, which by default is whoever may see the event.
func (b *broadcaster) publish(event api.Event, audience func(*Agent) bool) {
	b.seq++
	event.Seq, event.Time = b.seq, time.Now().UTC()
	if audience == nil {
		audience = func(a *Agent) bool { return a.mayReceive(&event) }
	}
	for l := range b.listeners {
		if audience(l.agent) && !l.deliver(&event) {
			delete(b.listeners, l)
		}
	}
}

func (b *broadcaster) listen(l *listener, first func(api.Snapshot)) (stop func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	first(api.Snapshot{Seq: b.seq, Apps: b.matching(l.agent.maySee)})
	b.listeners[l] = struct{}{}
	return func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		delete(b.listeners, l)
	}
}

func (b *broadcaster) view(id string) (api.Application, bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if app := b.apps[id]; app != nil {
		return *app.view, true
	}
	return api.Application{}, false
}

func (b *broadcaster) list(match func(*api.Application) bool) []api.Application {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.matching(match)
}

// matching returns views in the admin's order. The caller holds the lock.
func (b *broadcaster) matching(match func(*api.Application) bool) []api.Application {
	var found []*api.Application
	for _, app := range b.apps {
		if match(app.view) {
			found = append(found, app.view)
		}
	}
	slices.SortFunc(found, func(x, y *api.Application) int {
		return cmp.Or(cmp.Compare(x.Position, y.Position), cmp.Compare(x.ID, y.ID))
	})
	views := make([]api.Application, len(found))
	for i, view := range found {
		views[i] = *view
	}
	return views
}
