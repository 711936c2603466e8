package runtime

import (
	"slices"
	"time"

	"anteroom/registry"
)

// State says whether an app has a page, and whether that page runs.
type State string

// The states of an app.
const (
	Running    State = "running"
	Paused     State = "paused"
	Terminated State = "terminated"
)

// Health is the runtime's verdict on an app's page.
type Health string

// The verdicts. An app's health is unknown from its launch until it has come up.
const (
	HealthUnknown Health = "unknown"
	Healthy       Health = "healthy"
	Unhealthy     Health = "unhealthy"
)

// Blame says whose fault it is that an app is unhealthy.
type Blame string

// Only BlamePage counts against the app's version.
const (
	BlamePage    Blame = "page"    // it failed to load, stayed blank, hung, crashed or said it is broken
	BlameServer  Blame = "server"  // its server is unreachable or failing; the runtime keeps trying
	BlameBrowser Blame = "browser" // the browser died or hung
)

// Status is what the runtime knows of an app. One that crashed, or was ended
// while its page was broken, stays unhealthy until its next launch.
type Status struct {
	State  State
	Health Health
	// Reason, in words, and Blame are set while the app is unhealthy.
	Reason string
	Blame  Blame
	// Background is set while the app runs unseen.
	Background bool
	// Since is when the app entered its state, and Cause is why.
	Since time.Time
	Cause Cause
}

// Cause says what brought a Change about.
type Cause string

// The causes of a change.
const (
	CauseAsked       Cause = "asked"        // a call to Launch, Hide or Exit
	CauseHealth      Cause = "health"       // only the verdict changed
	CauseClosed      Cause = "closed"       // the user, or the page itself, closed the window
	CauseCrashed     Cause = "crashed"      // the page's process died
	CauseBrowserDied Cause = "browser died" // the whole browser died
	CauseShutdown    Cause = "shutdown"     // the runtime is closing
)

// Change announces a new Status.
type Change struct {
	AppID         string
	Before, After Status
	Cause         Cause
}

var notRunning = Status{State: Terminated, Health: HealthUnknown}

// appEntry is what the runtime keeps for an app that has been launched.
type appEntry struct {
	// busy is held for the length of an operation on the app.
	busy ctxMutex

	// The runtime's lock guards these.
	status     Status
	window     *window
	visited    map[string]bool // origins that its windows have shown
	appearance appearance
	logs       []LogLine // only ever appended to, so a copy of the entry may read it
}

// lookup returns a copy of an app's entry, which is nearly empty if it has never been launched.
func (r *Runtime) lookup(id string) appEntry {
	r.mu.Lock()
	defer r.mu.Unlock()
	if s := r.apps[id]; s != nil {
		return *s
	}
	return appEntry{status: notRunning}
}

// Status returns an app's status; that of an unknown app is terminated.
func (r *Runtime) Status(id string) Status { return r.lookup(id).status }

// OpenApps returns the sorted ids of the apps that have a window.
func (r *Runtime) OpenApps() (ids []string) {
	for _, w := range r.windows() {
		ids = append(ids, w.id)
	}
	slices.Sort(ids)
	return ids
}

func (r *Runtime) entry(id string) *appEntry {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.apps[id] == nil {
		r.apps[id] = &appEntry{busy: newCtxMutex(), status: notRunning, visited: map[string]bool{}}
	}
	return r.apps[id]
}

// window returns an app's window, or nil.
func (r *Runtime) window(id string) *window { return r.lookup(id).window }

func (r *Runtime) windows() (all []*window) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range r.apps {
		if s.window != nil {
			all = append(all, s.window)
		}
	}
	return all
}

// changeStatus makes every change to the status of a window's app, and then
// announces it. A window that has ended changes nothing.
func (t *appTab) changeStatus(cause Cause, edit func(*Status)) {
	r, s := t.r, t.entry
	r.announcing.Lock()
	defer r.announcing.Unlock()
	r.mu.Lock()
	before := s.status
	if s.window != nil && s.window.appTab == t {
		edit(&s.status)
		if s.status.State != before.State {
			s.status.Since, s.status.Cause = time.Now(), cause
		}
		if s.status.State == Terminated {
			s.window = nil
		}
	}
	change := Change{AppID: t.id, Before: before, After: s.status, Cause: cause}
	r.mu.Unlock()
	if change.Before == change.After {
		return
	}
	if r.options.OnChange != nil && t.id != HomeID {
		r.options.OnChange(change)
	}
	if supervisor := *r.supervisor.Load(); supervisor != nil {
		supervisor.Changed(change)
	}
}

// appChanged drops what was known of an app that is gone, and a verdict on a
// release that is no longer the current one.
func (r *Runtime) appChanged(change registry.Change) {
	if change.Before == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	switch s := r.apps[change.Before.ID]; {
	case s == nil || s.window != nil:
	case change.After == nil:
		delete(r.apps, change.Before.ID)
	case change.After.Current.Digest != change.Before.Current.Digest:
		s.status = notRunning
	}
}
