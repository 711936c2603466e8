// Package kiosk owns what is on the screen when nobody is asking: which apps
// start with the service, what a failed one is replaced by and when, and what
// happens once a visitor has walked away.
//
// It is policy alone. One goroutine compares what is running with what should
// be, acts through the manager like any other caller, and sleeps until the
// next change or deadline.
package kiosk

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"anteroom/app/internal/api"
	"anteroom/registry"
	"anteroom/runtime"
)

// Config is the admin's wishes. Apps are named as on the command line.
type Config struct {
	// App is in the foreground when no Slot is. It outranks the start-up roles.
	App string
	// HomeApp replaces the home screen, if it is trusted for manage.
	HomeApp string
	// Lock makes the foreground app the only one that a visitor can reach.
	Lock bool
	// IdleReset is how long after the last touch the screen starts over; 0 is
	// never. IdleWarning is how much of that time the warning is up.
	IdleReset, IdleWarning time.Duration
	MaxPaused              int
	Schedule               []Slot
}

// Apps is the part of the manager that the keeper acts through.
type Apps interface {
	Launch(context.Context, api.LaunchParams) (api.Application, error)
	Hide(ctx context.Context, ref string) (api.Application, error)
	Exit(ctx context.Context, ref string) (api.Application, error)
}

// Screen is the part of the runtime that concerns no one app.
type Screen interface {
	Attend(runtime.Attendant)
	Status(id string) runtime.Status
	Front() string
	LaunchHome(context.Context) error
	Exit(ctx context.Context, id string) error
	Refresh()
	WarnIdle(until time.Time)
	Forget(ctx context.Context, apps, keep []registry.App) error
}

// Options configure a Keeper. All are required.
type Options struct {
	// Kiosk is set in kiosk mode. Without it the keeper looks after only the
	// apps that it starts, and the count of paused ones.
	Kiosk  bool
	Store  *registry.Store
	Apps   Apps
	Screen Screen
	Config func() Config
	// IsSwitching reports whether the update engine is ending and launching an
	// app, or is about to for a failure. The keeper leaves such an app alone, and
	// must be asked to Review when that is over.
	IsSwitching func(id string) bool
	// Notify leaves a message on the home screen; an empty one takes it away.
	Notify func(text string)
	Log    *slog.Logger
}

// Keeper looks after the screen. It is the runtime's Attendant.
type Keeper struct {
	Options
	wake chan struct{}

	// mu guards what other goroutines tell the keeper, or ask of it.
	mu        sync.Mutex
	changes   []runtime.Change
	touched   time.Time
	homeAsked bool
	base      string

	// The rest belongs to Run.
	config Config
	plan   plan
	// open holds the status of every app that has a window.
	open     map[string]runtime.Status
	troubles map[string]*trouble
	// launching is the app that the keeper itself is launching.
	launching string
	// noticeAbout is the app that the home screen's message is about.
	noticeAbout string
	visit       visit
}

// New returns a keeper, which does nothing before Run.
func New(options Options) *Keeper {
	k := &Keeper{
		Options: options, wake: make(chan struct{}, 1),
		open: map[string]runtime.Status{}, troubles: map[string]*trouble{},
	}
	k.Screen.Attend(k)
	k.Store.Observe(func(registry.Change) { k.Review() })
	return k
}

// Run looks after the screen until ctx ends.
func (k *Keeper) Run(ctx context.Context) {
	k.endLastVisit(ctx)
	for ctx.Err() == nil {
		k.step(ctx)
		var due <-chan time.Time
		if next := earliest(k.nextRestart(), k.nextIdleStep(), k.nextSlot()); !next.IsZero() {
			due = time.After(time.Until(next))
		}
		select {
		case <-due:
		case <-k.wake:
		case <-ctx.Done():
		}
	}
}

func (k *Keeper) step(ctx context.Context) {
	k.config = k.Config()
	k.absorb()
	k.restartDue(ctx)
	k.follow(ctx, k.makePlan())
	if k.Kiosk {
		k.watchIdle(ctx)
		k.tidyScreen(ctx)
	}
	k.capPaused(ctx)
}

// Review has the keeper read its Config and the apps' settings again. It never blocks.
func (k *Keeper) Review() { k.tell(func() {}) }

// Changed implements runtime.Attendant.
func (k *Keeper) Changed(change runtime.Change) {
	k.tell(func() { k.changes = append(k.changes, change) })
}

// Touched implements runtime.Attendant.
func (k *Keeper) Touched() { k.tell(func() { k.touched = time.Now() }) }

// HomeAsked implements runtime.Attendant.
func (k *Keeper) HomeAsked() { k.tell(func() { k.homeAsked = true }) }

// Base implements runtime.Attendant.
func (k *Keeper) Base() string {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.base
}

func (k *Keeper) tell(edit func()) {
	k.mu.Lock()
	edit()
	k.mu.Unlock()
	select {
	case k.wake <- struct{}{}:
	default:
	}
}

// absorb takes in the runtime's changes. Each of the keeper's own actions ends
// with it, so that an old change never undoes a newer decision.
func (k *Keeper) absorb() {
	k.mu.Lock()
	changes := k.changes
	k.changes = nil
	k.mu.Unlock()
	for _, change := range changes {
		if k.open[change.AppID] = change.After; change.After.State == runtime.Terminated {
			delete(k.open, change.AppID)
		}
		if onScreen(change.After) && !onScreen(change.Before) && change.AppID != runtime.HomeID {
			k.noteUse(change.AppID)
			k.yieldTo(change.AppID)
		}
		k.noteHealth(change)
	}
}

func onScreen(status runtime.Status) bool {
	return status.State == runtime.Running && !status.Background
}

// earliest ignores zero times, and returns one if there is no other.
func earliest(times ...time.Time) (first time.Time) {
	for _, t := range times {
		if !t.IsZero() && (first.IsZero() || t.Before(first)) {
			first = t
		}
	}
	return first
}
