package runtime

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/fetch"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"

	"anteroom/registry"
	"anteroom/registry/wait"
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

// navigation loads a window's documents, and shows the waiting screen in place of one that cannot be loaded.
type navigation struct {
	tab      *appTab
	lockdown *lockdown
	guard    *linkGuard
	health   *healthMonitor
	reloader *reloader
	// arrived is signalled when the first document has been read, or the waiting screen stands in for it.
	arrived chan struct{}
	// aside is set while a sign-in or a file is shown in the app's place. It belongs to the event handlers.
	aside bool

	// mu is held while health is told of a change of document, so that the two agree on which is shown.
	mu sync.Mutex
	// current is the document on show; empty for the launch page and the waiting screen.
	current string
	// launched is set once a document has replaced the launch page.
	launched bool
	// wanted is what a retry loads, and retryAt is when; zero if none is due.
	wanted  string
	retryAt time.Time
	backoff time.Duration
	// failure explains the error page that is on its way.
	failure verdict
}

func newNavigation(t *appTab, lockdown *lockdown, health *healthMonitor) *navigation {
	return &navigation{
		tab: t, lockdown: lockdown, guard: &linkGuard{owner: t}, health: health,
		reloader: &reloader{tab: t, health: health}, arrived: make(chan struct{}, 1),
	}
}

func (n *navigation) start() chromium.Reply {
	s := n.tab.session
	chromium.On(s, fetch.RequestPaused, n.requestPaused)
	n.guard.listen(n.tab.tab)
	n.listenForBack()
	chromium.On(s, page.FrameNavigated, func(event page.EventFrameNavigated) { n.frameNavigated(event.Frame) })
	chromium.On(s, page.DomContentEventFired, func(page.EventDomContentEventFired) {
		if n.address() != "" {
			wait.Notify(n.arrived)
		}
	})
	return n.tab.holdDocuments()
}

func (n *navigation) arrival() <-chan struct{} { return n.arrived }

func (n *navigation) address() string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.current
}

func (n *navigation) navigate(address string) {
	n.mu.Lock()
	n.wanted, n.retryAt = address, time.Time{}
	n.health.startFetching()
	n.mu.Unlock()
	n.health.followNetwork()
	chromium.Send(n.tab.session, page.Navigate, page.NavigateParams{URL: address})
}

func (n *navigation) reload(ctx context.Context) error {
	n.mu.Lock()
	waiting, wanted := n.current == "", n.wanted
	if !waiting {
		n.health.reset()
	}
	n.mu.Unlock()
	if waiting {
		n.navigate(wanted)
		return nil
	}
	n.health.followNetwork()
	return chromium.CallWithRetry(ctx, n.tab.session, page.Reload, page.ReloadParams{})
}

// retryIfDue tries again to load the page that the waiting screen stands in for, or reloads one whose time has come.
func (n *navigation) retryIfDue(now time.Time) {
	if n.reloader.reloadIfDue(now) {
		n.navigate(n.tab.app().StartURL())
	}
	n.mu.Lock()
	due := !n.retryAt.IsZero() && now.After(n.retryAt)
	retry, wanted := n.current == "" && n.health.restartFetching(now, due), n.wanted
	n.mu.Unlock()
	if retry {
		n.navigate(wanted)
	}
}

func (n *navigation) requestPaused(event fetch.EventRequestPaused) {
	var failure network.ErrorReason
	switch {
	case !n.tab.isTop(event.FrameID) || event.ResourceType != network.ResourceTypeDocument:
	case n.reloader.rejects(event):
		failure = network.ErrorReasonAborted
	case !isResponse(event):
		failure = n.onRequest(event)
	default:
		failure = n.onResponse(event)
	}
	n.tab.answerRequest(event, failure)
}

// onRequest keeps the window inside its app. An aborted request leaves the
// present page as it is, with no error page.
func (n *navigation) onRequest(event fetch.EventRequestPaused) network.ErrorReason {
	current := n.address()
	allowed, reason := n.guard.checkRequest(event, current)
	if allowed {
		n.health.startFetching()
		return ""
	}
	n.health.stopFetching()
	if reason != "" && current == "" {
		n.showWaitingScreen(n.tab.app().StartURL(), unhealthy(BlamePage, "the start page cannot be shown: "+reason))
	} else if reason != "" {
		n.tab.log("warning", "a link was not followed: "+reason)
	}
	return network.ErrorReasonAborted
}

// onResponse turns a failing server's answer into the waiting screen.
func (n *navigation) onResponse(event fetch.EventRequestPaused) network.ErrorReason {
	address, status := event.Request.URL, int(event.ResponseStatusCode)
	refusal := n.tab.b.keyring.explain(address, status)
	failure := cmp.Or(refusal, loadFailure(address, status))
	n.health.stopFetching()
	n.mu.Lock()
	n.failure = failure
	n.mu.Unlock()
	switch {
	case event.ResponseErrorReason == network.ErrorReasonAborted, status != 0 && !observe.IsOutage(status) && refusal == verdict{}:
		return ""
	case n.address() == "":
		// The waiting screen is up already; another would make it flicker.
		n.showWaitingScreen(address+event.Request.URLFragment, failure)
		return network.ErrorReasonAborted
	default:
		return cmp.Or(event.ResponseErrorReason, network.ErrorReasonFailed)
	}
}

// loadFailure says why a page cannot be shown, given its status or 0 for no answer.
func loadFailure(address string, status int) verdict {
	origin := registry.OriginOf(address)
	packaged := registry.IsPackagedOrigin(origin)
	switch {
	case origin == "":
		return unhealthy(BlamePage, "the page left the app for "+withoutSecrets(address))
	case status == 0:
		return unhealthy(BlameServer, "the server at "+origin+" cannot be reached")
	case observe.IsOutage(status) && !packaged:
		return unhealthy(BlameServer, fmt.Sprintf("the server at %s is failing with HTTP status %d", origin, status))
	default:
		return unhealthy(BlamePage, fmt.Sprintf("%s failed to load (HTTP status %d)", withoutSecrets(address), status))
	}
}

// showWaitingScreen stands in for a page, and plans the next try.
func (n *navigation) showWaitingScreen(address string, failure verdict) {
	n.tab.eval(inject.Explain(failure.note))
	// Only the app's own pages are worth waiting for, and only if their server is at fault.
	if app := n.tab.app(); failure.blame != BlameServer || failure.note != "" || !isOwn(app, address) {
		address = app.StartURL()
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.current, n.wanted, n.failure = "", address, verdict{}
	n.backoff = min(max(2*n.backoff, firstRetry), lastRetry)
	n.retryAt = time.Now().Add(n.backoff)
	n.health.loadFailed(failure)
	wait.Notify(n.arrived)
}

func (n *navigation) frameNavigated(f *cdp.Frame) {
	n.tab.recordOrigin(f.URL)
	if !n.tab.isTop(f.ID) {
		return
	}
	n.health.stopFetching()
	n.mu.Lock()
	failure, launched, first := n.failure, n.launched, n.current == ""
	n.mu.Unlock()
	returning := n.aside
	n.aside = false
	n.lockdown.popup.Store(false)
	switch {
	case f.UnreachableURL != "":
		n.showWaitingScreen(f.UnreachableURL, cmp.Or(failure, loadFailure(f.UnreachableURL, 0)))
	case !launched && registry.OriginOf(strings.TrimPrefix(f.URL, "blob:")) == "":
		// This is the launch page.
	case !n.guard.acceptDocument(f):
		n.showWaitingScreen(n.tab.app().StartURL(), unhealthy(BlamePage, "the page left the app for "+withoutSecrets(f.URL)))
	default:
		n.mu.Lock()
		defer n.mu.Unlock()
		n.current, n.launched, n.retryAt, n.backoff, n.failure = f.URL, true, time.Time{}, 0, verdict{}
		app := n.tab.app()
		n.aside = !mayShow(app, f.URL) && n.guard.flow.Includes(f.URL) || isFile(f) && !first && f.URL != app.StartURL()
		n.health.documentArrived(f, first || returning && !n.aside, n.aside)
		if first {
			// Going back must not lead to the launch page or the waiting screen.
			go chromium.CallWithRetry(n.tab.r.ctx, n.tab.session, page.ResetNavigationHistory, cdp.Empty{}) //nolint:errcheck // the page may have gone
		}
	}
}
