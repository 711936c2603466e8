package runtime

import (
	"strings"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/page"
	js "github.com/chromedp/cdproto/runtime"

	"anteroom/runtime/internal/chromium"
	"anteroom/runtime/internal/inject"
)

// maxReason bounds, in bytes, what an app says of its own failure.
const maxReason = 500

// start listens to the page, and returns what followNetwork does.
func (h *healthMonitor) start() []chromium.Reply {
	session := h.tab.session
	h.listenToDialogs(session)
	h.listenToLoading()
	h.recorder.Listen(session)
	chromium.Observe(session, js.ExceptionThrown, func(js.EventExceptionThrown) { h.record(func(s *pageState) { s.threw = true }) })
	chromium.On(session, js.BindingCalled, func(event js.EventBindingCalled) {
		switch {
		case event.Name != inject.Binding:
		case event.Payload == inject.SignalRebuilt:
			h.recorder.Rebuilt()
		case event.Payload == inject.SignalInput:
			h.record(func(s *pageState) { s.touched = time.Now() })
		default:
			h.tab.r.handleSignal(event)
		}
	})
	chromium.On(session, page.FrameRequestedNavigation, func(event page.EventFrameRequestedNavigation) {
		declared := event.Reason == page.ClientNavigationReasonMetaTagRefresh || event.Reason == page.ClientNavigationReasonHTTPHeaderRefresh
		if h.tab.isTop(event.FrameID) && declared {
			// Whoever declares a refresh means it.
			h.update(func(s *pageState) { s.loop = loop{} })
		}
	})
	// These two cover the navigations that a service worker answers.
	chromium.On(session, page.FrameStartedNavigating, func(event page.EventFrameStartedNavigating) {
		if h.tab.isTop(event.FrameID) && !strings.HasSuffix(strings.ToLower(string(event.NavigationType)), "samedocument") {
			h.startFetching()
		}
	})
	chromium.On(session, page.FrameStoppedLoading, func(event page.EventFrameStoppedLoading) {
		if h.tab.isTop(event.FrameID) {
			h.stopFetching()
		}
	})
	return h.followNetwork()
}

// Report takes an app's word that it is ready, or broken.
func (r *Runtime) Report(id string, ok bool, reason string) {
	if w := r.window(id); w != nil {
		w.health.report(ok, reason)
	}
}

func (h *healthMonitor) report(ok bool, reason string) {
	report := verdict{health: Healthy}
	if !ok {
		report = unhealthy(BlamePage, "the app reported that it is broken")
		if reason != "" {
			report.reason += ": " + clip(reason, maxReason)
		}
	}
	h.update(func(s *pageState) { s.report = report })
	h.judge()
}

func (h *healthMonitor) startFetching() { h.update(func(s *pageState) { s.startFetching(time.Now()) }) }

func (h *healthMonitor) stopFetching() { h.update(func(s *pageState) { s.stopFetching(time.Now()) }) }

// restartFetching begins the wait for the server anew if a retry is due or the last has stalled, and reports whether it did.
func (h *healthMonitor) restartFetching(now time.Time, due bool) bool {
	h.record(func(s *pageState) {
		due = due || !s.fetching.IsZero() && now.Sub(s.fetching) > stalledRetry
		if due {
			s.fetching = now
		}
	})
	return due
}

// documentArrived notes a new document, which is first if it replaces no other of
// the app's, and aside if it is a sign-in or a file.
func (h *healthMonitor) documentArrived(f *cdp.Frame, first, aside bool) {
	h.update(func(s *pageState) {
		h.document, s.aside = f, aside
		s.arrive(time.Now(), first, withoutSecrets(f.URL))
		h.beginComparison(f, first)
	})
}

// loadFailed notes why the waiting screen has taken the document's place.
func (h *healthMonitor) loadFailed(failure verdict) {
	h.update(func(s *pageState) { h.document, s.down = nil, failure })
}

// reset is for a reload that someone asked for.
func (h *healthMonitor) reset() {
	h.update(func(s *pageState) {
		s.begin(time.Now())
		s.loop = loop{}
	})
}

func (h *healthMonitor) settingsChanged() {
	h.update(func(s *pageState) { s.disabled = h.tab.app().Settings.NoHealth })
}

func (h *healthMonitor) pause() { h.update(func(s *pageState) { s.paused = true }) }

func (h *healthMonitor) setPrinting(printing bool) {
	h.update(func(s *pageState) {
		s.printing = printing
		s.restartClocks(time.Now())
	})
}

func (h *healthMonitor) resume(background bool) {
	h.update(func(s *pageState) {
		if s.paused {
			s.restartClocks(time.Now())
		}
		s.paused, s.background = false, background
	})
}

// stop makes the verdict final, and dismisses any dialog. It reports whether the page hangs.
func (h *healthMonitor) stop() (hung bool) {
	h.update(func(s *pageState) { h.stopped, hung = true, s.overdue(time.Now(), unloadGrace) })
	h.closeDialog()
	return hung
}
