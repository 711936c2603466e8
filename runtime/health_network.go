package runtime

import (
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/network"

	"anteroom/runtime/internal/chromium"
)

// maxFetches bounds the requests that are followed at once.
const maxFetches = 4096

// fetchState is what is known of a request under way. The two facts come from
// different processes, in either order.
type fetchState struct{ script, answered bool }

// followNetwork tells a slow link from a blank page. It slows a page a little,
// so it ends once that has come up; and it can begin only before a navigation.
// One that changes the page's process must wait for the replies.
func (h *healthMonitor) followNetwork() []chromium.Reply {
	h.mu.Lock()
	defer h.mu.Unlock()
	clear(h.fetches)
	h.state.streaming = time.Time{}
	if h.state.following {
		return nil
	}
	h.state.following = true
	return []chromium.Reply{chromium.EnableNetwork(h.tab.session)}
}

// unfollowIfUp stops following the network of a page that has come up. That of
// a release on probation goes on, so that it is not blamed for an outage.
func (h *healthMonitor) unfollowIfUp() {
	h.mu.Lock()
	defer h.mu.Unlock()
	s := &h.state
	if !s.following || s.verdict.health != Healthy || !s.fetching.IsZero() || !s.empty.IsZero() || h.comparison.comparing {
		return
	}
	if app, _ := h.tab.r.options.Store.Get(h.tab.id); app.Unproven() {
		return
	}
	clear(h.fetches)
	h.recorder.Unfollow()
	s.following, s.streaming = false, time.Time{}
	if !h.tab.app().Settings.NoNetwork {
		chromium.Send(h.tab.session, network.Disable, cdp.Empty{})
	}
}

// listenToLoading notes when files arrive. The browser says nothing between the
// head of a script and its end, so all of that time counts as arriving.
func (h *healthMonitor) listenToLoading() {
	track := func(id network.RequestID, edit func(*fetchState)) {
		h.mu.Lock()
		defer h.mu.Unlock()
		if state, known := h.fetches[id]; edit == nil {
			delete(h.fetches, id)
		} else if h.state.following && (known || len(h.fetches) < maxFetches) {
			edit(&state)
			h.fetches[id] = state
		}
		coming := false
		for _, state := range h.fetches {
			coming = coming || state.script && state.answered
		}
		h.state.stream(time.Now(), coming)
	}
	session := h.tab.session
	chromium.On(session, network.DataReceived, func(network.EventDataReceived) {
		h.record(func(s *pageState) { s.received = time.Now() })
	})
	chromium.On(session, network.RequestWillBeSent, func(event network.EventRequestWillBeSent) {
		track(event.RequestID, func(f *fetchState) { f.script = event.Type == network.ResourceTypeScript })
	})
	chromium.On(session, network.ResponseReceivedExtraInfo, func(event network.EventResponseReceivedExtraInfo) {
		track(event.RequestID, func(f *fetchState) { f.answered = true })
	})
	chromium.On(session, network.LoadingFinished, func(event network.EventLoadingFinished) { track(event.RequestID, nil) })
	chromium.On(session, network.LoadingFailed, func(event network.EventLoadingFailed) { track(event.RequestID, nil) })
}
