package runtime

import (
	"reflect"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/page"
	js "github.com/chromedp/cdproto/runtime"

	"anteroom/registry"
	"anteroom/runtime/internal/chromium"
	"anteroom/runtime/internal/inject"
	"anteroom/runtime/internal/judge"
)

const (
	// startTime is how long a document is surveyed for, every viewInterval, unless someone uses it.
	startTime    = 30 * time.Second
	viewInterval = time.Second
	// saveInterval spares the disk an app that reloads often. A window's first startTime is exempt.
	saveInterval = 10 * time.Minute
	// quietFactor stretches the time limit of a release that could be rolled back, while it has had no error.
	quietFactor = 4
	// A page that its server has spoiled is loaded again after firstReload, then
	// twice as long each time up to lastReload, and never within lastReload of a touch.
	firstReload = 10 * time.Second
	lastReload  = time.Minute
)

// baseline is how an app last looked when it was well. It is a stored format.
type baseline struct {
	// Page is a hash of the address that Look is of.
	Page uint32            `json:"page"`
	Look judge.Observation `json:"look"`
	// Steady is set once a document has outlived loopLife, and Reloads once the app has looped with no harm.
	Steady  bool `json:"steady,omitempty"`
	Reloads bool `json:"reloads,omitempty"`
}

// comparison is the state of holding a window's document to its app's baseline.
type comparison struct {
	// current is the baseline as it is now, saved as it is in the store.
	current, saved   baseline
	launched, stored time.Time

	// page is the hash of the document's address.
	page uint32
	// comparing is set until the document has done as well as the baseline, and
	// recording while it may become the baseline.
	comparing, recording bool
	viewedAt             time.Time
	recorded             int

	reloadAt time.Time
	backoff  time.Duration
}

// loadBaseline runs before the window has a document.
func (w *window) loadBaseline() {
	c := &w.comparison
	if _, err := w.r.options.Store.Load(registry.BaselineKey(w.id), &c.saved); err != nil {
		w.r.options.Log.Warn("cannot read how an app last looked", "app", w.id, "error", err)
	}
	c.current, c.launched = c.saved, time.Now()
}

func (w *window) listenToStart() {
	w.recorder.Listen(w.session)
	chromium.On(w.session, js.BindingCalled, func(event js.EventBindingCalled) {
		switch {
		case event.Name != inject.Binding:
		case event.Payload == inject.SignalRebuilt:
			w.recorder.Rebuilt()
		case event.Payload == inject.SignalInput:
			w.mu.Lock()
			w.pageState.touched = time.Now()
			w.mu.Unlock()
		default:
			w.r.handleSignal(event)
		}
	})
	chromium.On(w.session, page.FrameRequestedNavigation, func(event page.EventFrameRequestedNavigation) {
		declared := event.Reason == page.ClientNavigationReasonMetaTagRefresh || event.Reason == page.ClientNavigationReasonHTTPHeaderRefresh
		if w.isTop(event.FrameID) && declared {
			// Whoever declares a refresh means it.
			w.update(func(v *pageState) { v.loop = loop{} })
		}
	})
}

// isUnproven reports whether the window's release can still be rolled back for a fault.
func (w *window) isUnproven() bool {
	app, _ := w.r.options.Store.Get(w.id) // the home screen has no record
	return app.Unproven()
}

// beginComparison is called for each new document, with the window's lock held.
func (w *window) beginComparison(frame *cdp.Frame, first bool) {
	c, v := &w.comparison, &w.pageState
	w.recorder.Reset()
	c.page, c.viewedAt, c.recorded = judge.KeyOf(frame.URL+frame.URLFragment), time.Time{}, 0
	known := c.page == c.current.Page && c.current.Look.View.Size() > 0
	app, _ := w.r.options.Store.Get(w.id)
	// A rehearsal or an admin has already decided about any other packaged release.
	c.comparing = known && !v.reportsReady && (!w.app.Packaged() || app.Probation != nil && app.Probation.Compare)
	c.recording = w.id != HomeID && (first || c.page == c.current.Page)
	v.serverFault = ""
	if known && !w.app.Packaged() {
		v.serverFault = serverChanged
	}
	if !c.comparing {
		v.difference = difference{}
	}
	switch {
	case c.current.Reloads:
		v.loop.life = 0
	case c.current.Steady && (app.Unproven() || !w.app.Packaged()):
		v.loop.life = loopLife
	case app.Unproven():
		v.loop.life = quickLoopLife
	default:
		v.loop.life = 0
	}
}

// wantsView is called with the window's lock held.
func (w *window) wantsView(now time.Time) bool {
	c, v := &w.comparison, &w.pageState
	starting := (c.comparing || c.recording) && now.Sub(v.arrived) < startTime && v.touched.Before(v.arrived)
	due := now.Sub(c.viewedAt) >= viewInterval || !v.built
	_, lastError := w.recorder.LastError()
	recentError := now.Sub(lastError) < w.r.options.Timing.PageTimeout
	return !v.disabled && ((starting || !v.difference.since.IsZero()) && due || v.cameUp && (recentError || !v.empty.IsZero()))
}

// compare takes in the answer to a probe, with the window's lock held.
func (w *window) compare(now time.Time, probed inject.ProbeResult) {
	c, v, timing := &w.comparison, &w.pageState, w.r.options.Timing
	v.lastError, v.errorAt = w.recorder.LastError()
	if v.serverFault != serverChanged {
		v.serverFault = ""
		if !v.empty.IsZero() && !w.app.Settings.NoNetwork {
			if address := w.recorder.OutageSince(v.empty.Add(-timing.PageTimeout), c.current.Look.Outages); address != "" {
				v.serverFault = address + " is not answering"
			}
		}
	}
	c.current.Steady = c.current.Steady || v.verdict.health == Healthy && now.Sub(v.arrived) > loopLife
	c.current.Reloads = c.current.Reloads || v.loop.life == 0 && v.loop.count >= judge.LoopLoads
	if probed.View == nil {
		return
	}
	c.viewedAt = now
	look := w.recorder.Observation(*probed.View)
	if !v.followed {
		// Its files went uncounted.
		look.Loaded, look.Missing, look.Outages = c.current.Look.Loaded, c.current.Look.Missing, c.current.Look.Outages
	}
	untouched := v.touched.Before(v.arrived)
	if c.comparing && (untouched || !v.difference.since.IsZero()) {
		w.noteDifference(now, look, probed)
	}
	late := now.Sub(v.arrived) >= startTime-2*slowProbeInterval
	if v.difference.since.IsZero() && (late || 2*look.View.Size() >= c.current.Look.View.Size() && v.cameUp) {
		c.comparing = false
	}
	// A page that is still starting must not take the place of one that had started.
	if c.recording && untouched && v.difference.since.IsZero() && look.View.Size() >= max(c.recorded, 1) && (v.cameUp && !c.comparing || c.current.Page != c.page) {
		c.current.Page, c.current.Look, c.recorded = c.page, look, look.View.Size()
	}
}

func (w *window) noteDifference(now time.Time, look judge.Observation, probed inject.ProbeResult) {
	v := &w.pageState
	fault := judge.Compare(w.comparison.current.Look, look, false)
	// A page that has made itself dark, or cannot draw where it is, offers nothing by no fault of its own.
	if fault == nil || fault.Cause == nil && !fault.Lost && (probed.Dimmed || probed.Hidden) {
		v.difference = difference{}
		return
	}
	d := &v.difference
	if d.since.IsZero() {
		d.since = now
	}
	d.verdict, d.factor = unhealthy(BlamePage, fault.Finding().Explanation()), 1
	if fault.Inconclusive || !w.app.Packaged() {
		d.verdict.blame, d.verdict.reload = BlameServer, true
	} else if fault.Cause == nil && !fault.Lost {
		d.factor = quietFactor
	}
}

// saveBaseline stores what has changed of the baseline, while the page is well.
func (w *window) saveBaseline(now time.Time) {
	w.mu.Lock()
	c, v := &w.comparison, &w.pageState
	due := now.Sub(c.launched) < startTime || now.Sub(c.stored) > saveInterval
	changed := v.verdict.health == Healthy && w.id != HomeID && due && !reflect.DeepEqual(c.current, c.saved)
	if changed {
		c.saved, c.stored = c.current, now
	}
	saved, seen := c.saved, appearance{v.probed.Width, v.probed.Height, c.current.Look.View.Background}
	well := v.verdict.health == Healthy && !v.background
	w.mu.Unlock()
	if well && seen.width > 0 {
		w.r.mu.Lock()
		w.entry.appearance = seen
		w.r.mu.Unlock()
	}
	if !changed {
		return
	}
	if err := w.r.options.Store.Save(registry.BaselineKey(w.id), saved); err != nil {
		w.r.options.Log.Warn("cannot record how an app looks", "app", w.id, "error", err)
	}
}

// reloadIfDue finds out whether the server that spoiled a page has been mended.
func (w *window) reloadIfDue(now time.Time) {
	w.mu.Lock()
	c, v := &w.comparison, &w.pageState
	var due bool
	switch {
	case v.verdict.health == Healthy:
		c.reloadAt, c.backoff = time.Time{}, 0
	case !v.verdict.reload:
	case c.reloadAt.IsZero():
		c.backoff = min(max(2*c.backoff, firstReload), lastReload)
		c.reloadAt = now.Add(c.backoff)
	case now.After(c.reloadAt):
		// Someone may be making do with the page, and a slow one may yet come up.
		inUse := v.usable && now.Sub(v.touched) < lastReload
		loading := w.recorder.Loading(firstReload) && now.Sub(v.arrived) < maxLoading
		due = !inUse && !loading
	}
	if due {
		c.reloadAt = time.Time{}
	}
	w.mu.Unlock()
	if due {
		w.followNetwork()
		chromium.Send(w.session, page.Reload, page.ReloadParams{IgnoreCache: new(true)})
	}
}
