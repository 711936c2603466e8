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
	"anteroom/updates"
)

// hub keeps the view of each app and announces its changes. One lock covers
// both, so a snapshot and the events after it have no gap and no overlap.
type hub struct {
	mu        sync.Mutex
	seq       int64
	apps      map[string]*shown
	listeners map[*listener]struct{}
}

// shown is an app's facts, and the view made of them. A view is never edited.
type shown struct {
	facts
	view *api.Application
}

type listener struct {
	agent *Agent
	// hear is called under the hub's lock, and returns false to hear no more.
	hear func(*api.Event) bool
}

func newHub(apps []registry.App) *hub {
	h := &hub{apps: make(map[string]*shown, len(apps)), listeners: map[*listener]struct{}{}}
	for _, app := range apps {
		f := facts{record: app, status: notRunning}
		h.apps[app.ID] = &shown{facts: f, view: f.view()}
	}
	return h
}

func (h *hub) stored(change registry.Change, statusOf func(id string) runtime.Status) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if change.Before == nil {
		f := facts{record: *change.After, status: notRunning}
		h.apps[f.record.ID] = &shown{facts: f, view: f.view()}
		h.publish(api.Event{Type: api.EventInstall, App: h.apps[f.record.ID].view}, nil)
		return
	}
	app := h.apps[change.Before.ID]
	if change.After == nil {
		delete(h.apps, change.Before.ID)
		h.publish(api.Event{Type: api.EventUninstall, App: app.view}, nil)
		return
	}
	app.record = *change.After
	// The runtime drops its verdict on a replaced release without a word.
	if status := statusOf(app.record.ID); status.State == runtime.Terminated && app.status.State == runtime.Terminated {
		app.status = status
	}
	h.show(app, change.Entry, storedEvents(change)...)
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

func (h *hub) ran(change runtime.Change) {
	h.mu.Lock()
	defer h.mu.Unlock()
	app := h.apps[change.AppID]
	if app == nil {
		return
	}
	before := app.status.State
	app.status = change.After
	switch after := change.After.State; {
	case after == before:
		h.show(app, registry.Entry{})
	case after == runtime.Terminated:
		h.show(app, registry.Entry{Message: string(change.Cause)}, api.EventTerminate)
	case after == runtime.Paused:
		h.show(app, registry.Entry{}, api.EventPause)
	case before == runtime.Paused:
		h.show(app, registry.Entry{}, api.EventResume)
	default:
		h.show(app, registry.Entry{}, api.EventLaunch)
	}
}

func (h *hub) worked(id string, activityOf func(id string) updates.Activity) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if app := h.apps[id]; app != nil {
		app.activity = activityOf(id)
		h.show(app, registry.Entry{})
	}
}

// show renews an app's view, and announces the given events and those that the difference implies.
func (h *hub) show(app *shown, why registry.Entry, types ...api.EventType) {
	before, after := app.view, app.facts.view()
	app.view = after
	if before.Health != after.Health && (after.Health != string(runtime.HealthUnknown) || len(types) == 0) {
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
		case api.EventHealth:
			event.Message = after.HealthReason
		case api.EventProgress:
			event.Progress = after.Update.Progress
		}
		h.publish(event, nil)
	}
}

// announce publishes an event that is about no installed app.
func (h *hub) announce(event api.Event, audience func(*Agent) bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.publish(event, audience)
}

// publish tells the audience, which by default is whoever may see the event.
func (h *hub) publish(event api.Event, audience func(*Agent) bool) {
	h.seq++
	event.Seq, event.Time = h.seq, time.Now().UTC()
	if audience == nil {
		audience = func(a *Agent) bool { return a.mayHear(&event) }
	}
	for l := range h.listeners {
		if audience(l.agent) && !l.hear(&event) {
			delete(h.listeners, l)
		}
	}
}

func (h *hub) listen(l *listener, first func(api.Snapshot)) (stop func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	first(api.Snapshot{Seq: h.seq, Apps: h.matching(l.agent.maySee)})
	h.listeners[l] = struct{}{}
	return func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		delete(h.listeners, l)
	}
}

func (h *hub) view(id string) (api.Application, bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if app := h.apps[id]; app != nil {
		return *app.view, true
	}
	return api.Application{}, false
}

func (h *hub) list(match func(*api.Application) bool) []api.Application {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.matching(match)
}

// matching returns views in the admin's order. The caller holds the lock.
func (h *hub) matching(match func(*api.Application) bool) []api.Application {
	var found []*api.Application
	for _, app := range h.apps {
		if match(app.view) {
			found = append(found, app.view)
		}
	}
	slices.SortFunc(found, func(a, b *api.Application) int {
		return cmp.Or(cmp.Compare(a.Position, b.Position), cmp.Compare(a.ID, b.ID))
	})
	views := make([]api.Application, len(found))
	for i, view := range found {
		views[i] = *view
	}
	return views
}
