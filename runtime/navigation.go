package runtime

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/fetch"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"

	"anteroom/registry"
	"anteroom/runtime/internal/chromium"
	"anteroom/runtime/internal/inject"
	"anteroom/runtime/internal/observe"
)

const (
	// A page that could not be loaded is tried again after firstRetry, then
	// twice as long each time up to lastRetry: a server is spared, yet the
	// app is back within seconds of it.
	firstRetry = time.Second
	lastRetry  = 5 * time.Second
	// stalledRetry is how long such a try waits for a server that says nothing.
	stalledRetry = 30 * time.Second
)

// journey is where a window's top frame is, and where it is trying to go.
type navigation struct {
	// current is the document on show; empty for the launch page and the waiting screen.
	current string
	// documents counts those that have arrived since the launch.
	documents int
	// wanted is what a retry loads, and retryAt is when; zero if none is due.
	wanted  string
	retryAt time.Time
	backoff time.Duration
	// refusal explains the error page that is on its way.
	refusal verdict
	// popup is set when the page's last window.open asked for a small window.
	popup bool
}

func (w *window) listenToNavigation() {
	s := w.session
	chromium.On(s, fetch.RequestPaused, w.requestPaused)
	chromium.AnswerProxy(s)
	chromium.On(s, page.FrameNavigated, func(event page.EventFrameNavigated) { w.frameNavigated(event.Frame) })
	chromium.On(s, page.DomContentEventFired, w.documentRead)
	chromium.On(s, page.WindowOpen, w.windowOpened)
	// These two cover the navigations that a service worker answers.
	chromium.On(s, page.FrameStartedNavigating, func(event page.EventFrameStartedNavigating) {
		if w.isTop(event.FrameID) && !strings.HasSuffix(strings.ToLower(string(event.NavigationType)), "samedocument") {
			w.update(func(v *pageState) { v.startFetching(time.Now()) })
		}
	})
	chromium.On(s, page.FrameStoppedLoading, func(event page.EventFrameStoppedLoading) {
		if w.isTop(event.FrameID) {
			w.update(func(v *pageState) { v.stopFetching(time.Now()) })
		}
	})
}

// intercept has the browser hold each document's request, and then its response, for a decision.
func (w *window) intercept() chromium.Reply {
	params := fetch.EnableParams{Patterns: []*fetch.RequestPattern{
		{ResourceType: network.ResourceTypeDocument, RequestStage: fetch.RequestStageRequest},
		{ResourceType: network.ResourceTypeDocument, RequestStage: fetch.RequestStageResponse},
	}}
	if chromium.ProxyLogin() != nil {
		// Any request may be the first that the proxy challenges.
		params.Patterns[0].ResourceType, params.HandleAuthRequests = "", new(true)
	}
	return chromium.Send(w.session, fetch.Enable, params)
}

func (w *window) navigate(address string) {
	w.update(func(v *pageState) {
		w.navigation.wanted, w.navigation.retryAt = address, time.Time{}
		v.startFetching(time.Now())
	})
	w.followNetwork()
	chromium.Send(w.session, page.Navigate, page.NavigateParams{URL: address})
}

func (w *window) reload(ctx context.Context) error {
	var navigation navigation
	w.update(func(v *pageState) {
		if navigation = w.navigation; navigation.current != "" {
			v.begin(time.Now())
			v.loop = loop{}
		}
	})
	if navigation.current == "" {
		w.navigate(navigation.wanted)
		return nil
	}
	w.followNetwork()
	return chromium.CallWithRetry(ctx, w.session, page.Reload, page.ReloadParams{})
}

// retryIfDue tries again to load the page that the waiting screen stands in for.
func (w *window) retryIfDue(now time.Time) {
	var wanted string
	w.mu.Lock()
	j, v := &w.navigation, &w.pageState
	due := !j.retryAt.IsZero() && now.After(j.retryAt)
	if stalled := !v.fetching.IsZero() && now.Sub(v.fetching) > stalledRetry; j.current == "" && (due || stalled) {
		wanted, v.fetching = j.wanted, now
	}
	w.mu.Unlock()
	if wanted != "" {
		w.navigate(wanted)
	}
}

func (w *window) requestPaused(event fetch.EventRequestPaused) {
	var failure network.ErrorReason
	switch {
	case !w.isTop(event.FrameID) || event.ResourceType != network.ResourceTypeDocument:
	case event.ResponseStatusCode == 0 && event.ResponseErrorReason == "":
		failure = w.vetRequest(event)
	default:
		failure = w.vetResponse(event)
	}
	if failure == "" {
		chromium.Send(w.session, fetch.ContinueRequest, fetch.ContinueRequestParams{RequestID: event.RequestID})
	} else {
		chromium.Send(w.session, fetch.FailRequest, fetch.FailRequestParams{RequestID: event.RequestID, ErrorReason: failure})
	}
}

// vetRequest keeps the window inside its app. An aborted request leaves the
// present page as it is, with no error page.
func (w *window) vetRequest(event fetch.EventRequestPaused) network.ErrorReason {
	address := event.Request.URL
	w.mu.Lock()
	app, current := w.app, w.navigation.current
	w.mu.Unlock()
	strict := w.b.config.Kiosk || app.Settings.NoNetwork
	// On a desktop only links leave. A sign-in has to come back to this
	// window, and goes by redirects, forms and the pages that those lead to.
	isLink := event.RedirectedRequestID == "" && event.Request.Method == http.MethodGet && isOwn(app, current)
	if mayShow(app, address) || (!strict && !isLink) {
		w.update(func(v *pageState) { v.startFetching(time.Now()) })
		return ""
	}
	w.update(func(v *pageState) { v.stopFetching(time.Now()) })
	if !strict {
		w.r.openOutside(address + event.Request.URLFragment)
		return network.ErrorReasonAborted
	}
	reason := fmt.Sprintf("it leads to %s, which is neither in the app's scope nor on its allow-list", withoutSecrets(address))
	if current == "" {
		w.await(app.StartURL(), unhealthy(BlamePage, "the start page cannot be shown: "+reason))
	} else {
		w.note("warning", "a link was not followed: "+reason)
	}
	return network.ErrorReasonAborted
}

// vetResponse turns a failing server's answer into the waiting screen.
func (w *window) vetResponse(event fetch.EventRequestPaused) network.ErrorReason {
	address, status := event.Request.URL, int(event.ResponseStatusCode)
	failure := loadFailure(address, status)
	var waiting bool
	w.update(func(v *pageState) {
		v.stopFetching(time.Now())
		w.navigation.refusal, waiting = failure, w.navigation.current == ""
	})
	switch {
	case event.ResponseErrorReason == network.ErrorReasonAborted, status != 0 && !observe.IsOutage(status):
		return ""
	case waiting:
		// The waiting screen is up already; another would make it flicker.
		w.await(address+event.Request.URLFragment, failure)
		return network.ErrorReasonAborted
	default:
		return cmp.Or(event.ResponseErrorReason, network.ErrorReasonFailed)
	}
}

// loadFailure says why a page cannot be shown, given its status or 0 for no answer.
func loadFailure(address string, status int) verdict {
	origin := registry.OriginOf(address)
	packaged := strings.HasSuffix(origin, ".localhost") && strings.HasPrefix(origin, "http://")
	switch {
	case origin == "":
		return unhealthy(BlamePage, "the page left the app for "+withoutSecrets(address))
	case status == 0:
		return unhealthy(BlameServer, "the server at "+origin+" cannot be reached, or its certificate is not trusted")
	case observe.IsOutage(status) && !packaged:
		return unhealthy(BlameServer, fmt.Sprintf("the server at %s is failing with HTTP status %d", origin, status))
	default:
		return unhealthy(BlamePage, fmt.Sprintf("%s failed to load (HTTP status %d)", withoutSecrets(address), status))
	}
}

// await shows the waiting screen in place of a page, and plans the next try.
func (w *window) await(address string, failure verdict) {
	w.eval(inject.Wait(0))
	w.update(func(v *pageState) {
		j := &w.navigation
		// Only the app's own pages are worth waiting for, and only if their server is at fault.
		if j.wanted = address; failure.blame != BlameServer || !isOwn(w.app, address) {
			j.wanted = w.app.StartURL()
		}
		j.current, j.refusal = "", verdict{}
		j.backoff = min(max(2*j.backoff, firstRetry), lastRetry)
		j.retryAt = time.Now().Add(j.backoff)
		v.down = failure
	})
	w.markArrived()
}

func (w *window) frameNavigated(f *cdp.Frame) {
	w.visit(f.URL)
	if !w.isTop(f.ID) {
		return
	}
	var app registry.App
	var before navigation
	w.update(func(v *pageState) {
		v.stopFetching(time.Now())
		app, before = w.app, w.navigation
	})
	if f.UnreachableURL != "" {
		w.await(f.UnreachableURL, cmp.Or(before.refusal, loadFailure(f.UnreachableURL, 0)))
		return
	}
	// A service worker's answer, and a page with no request, pass by vetRequest.
	address := strings.TrimPrefix(f.URL, "blob:")
	if before.documents == 0 && registry.OriginOf(address) == "" {
		return // the launch page
	}
	if w.b.config.Kiosk && !mayShow(app, address) && (address == f.URL || registry.OriginOf(address) != app.Origin()) {
		w.await(app.StartURL(), unhealthy(BlamePage, "the page left the app for "+withoutSecrets(f.URL)))
		return
	}
	w.update(func(v *pageState) {
		w.navigation = navigation{current: f.URL, wanted: before.wanted, documents: before.documents + 1}
		v.arrive(time.Now(), before.current == "", withoutSecrets(f.URL))
		w.beginComparison(f, before.current == "")
	})
	if before.current == "" {
		// Going back must not lead to the launch page or the waiting screen.
		go func() { _ = chromium.CallWithRetry(w.r.ctx, w.session, page.ResetNavigationHistory, cdp.Empty{}) }()
	}
}

func (w *window) documentRead(page.EventDomContentEventFired) {
	w.mu.Lock()
	isApps, paused := w.navigation.current != "", w.pageState.paused
	w.mu.Unlock()
	if isApps {
		w.markArrived()
	}
	if paused {
		go w.refreeze()
	}
	w.repeatWarning()
}
