package twin

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"anteroom/updates/iothub"
)

const (
	appsProperty = "microsoft.management.apps"
	// refreshing stands in for the apps while the subtree is rebuilt.
	refreshing = "refreshing"
	// progressAfter is how long a report waits for slow work. It keeps a quick
	// change to one report, and a slow app from hiding the others.
	progressAfter = 5 * time.Second
	// spareRoom is left in the twin for the other reported properties to grow.
	spareRoom = 4 << 10
	// shortMessage is what a message is cut to when the twin is short of room.
	shortMessage = 100
)

// Link has a Source follow a hub's desired properties and report back.
type Link struct {
	source  *Source
	hub     *iothub.Client
	onError func(error)

	mu sync.Mutex
	// hasDocument is set once the hub has sent its twin, and rebuild when the desired
	// apps have changed since the last report.
	hasDocument, rebuild bool
	sent                 Apps
}

// NewLink listens to the hub. onError is told why the desired properties cannot
// be used, and nil when they can.
func NewLink(source *Source, hub *iothub.Client, onError func(error)) *Link {
	l := &Link{source: source, hub: hub, onError: onError}
	hub.OnDesired(l.receive)
	return l
}

func (l *Link) receive(desired iothub.Desired) {
	doc, err := ParseDesired(desired.Properties)
	if err == nil {
		err = l.apply(doc)
	}
	if err != nil {
		err = fmt.Errorf("cannot apply version %d of the twin: %w", desired.Version, err)
	}
	l.onError(err)
}

func (l *Link) apply(doc Document) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	changed, err := l.source.Apply(doc)
	l.hasDocument, l.rebuild = true, l.rebuild || changed
	if changed {
		l.source.Retry()
	}
	return err
}

// Run reports each change until ctx ends.
func (l *Link) Run(ctx context.Context) {
	var overdue <-chan time.Time
	for force := false; ; {
		changed := l.source.Changed()
		if l.report(force) {
			overdue = nil
		} else if overdue == nil {
			overdue = time.After(progressAfter)
		}
		select {
		case <-ctx.Done():
			return
		case <-changed:
			force = false
		case <-overdue:
			force = true
		}
	}
}

// report returns false if it held back a report of work in hand.
func (l *Link) report(force bool) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.hasDocument {
		return true
	}
	apps, settled := l.source.Report()
	if !settled && !force {
		return false
	}
	apps = apps.fit(l.hub.Room(appsProperty) - spareRoom)
	if l.rebuild {
		l.hub.Report(appsProperty, refreshing)
	}
	if l.rebuild || l.sent == nil || !maps.Equal(apps, l.sent) {
		l.hub.Report(appsProperty, apps)
	}
	l.rebuild, l.sent = false, apps
	return true
}

// fit cuts a report down to room. Messages are shortened first; then go the
// apps that only "?" asked for, the healthy ones, and last those that failed.
func (a Apps) fit(room int) Apps {
	if iothub.Size(a) <= room {
		return a
	}
	rank := func(app App) int {
		switch {
		case app.ErrorCode != "":
			return 0
		case !app.queried:
			return 1
		default:
			return 2
		}
	}
	kept := Apps{}
	for _, key := range slices.SortedFunc(maps.Keys(a), func(x, y string) int {
		return cmp.Or(cmp.Compare(rank(a[x]), rank(a[y])), cmp.Compare(x, y))
	}) {
		app := a[key]
		app.ErrorMessage = shorten(app.ErrorMessage, shortMessage)
		room -= len(key) + iothub.Size(app)
		if room < 0 {
			break
		}
		kept[key] = app
	}
	return kept
}
