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
func (w *window) followNetwork() []chromium.Reply {
	w.mu.Lock()
	defer w.mu.Unlock()
	clear(w.fetches)
	if w.pageState.streaming = (time.Time{}); w.pageState.following {
		return nil
	}
	w.pageState.following = true
	return []chromium.Reply{chromium.EnableNetwork(w.session)}
}

// unfollowIfUp stops following the network of a page that has come up. That of
// a release on probation goes on, so that it is not blamed for an outage.
func (w *window) unfollowIfUp() {
	w.mu.Lock()
	defer w.mu.Unlock()
	v := &w.pageState
	if !v.following || v.verdict.health != Healthy || !v.fetching.IsZero() || !v.empty.IsZero() || w.comparison.comparing || w.isUnproven() {
		return
	}
	clear(w.fetches)
	w.recorder.Unfollow()
	v.following, v.streaming = false, time.Time{}
	if !w.app.Settings.NoNetwork {
		chromium.Send(w.session, network.Disable, cdp.Empty{})
	}
}

// listenToLoading notes when files arrive. The browser says nothing between the
// head of a script and its end, so all of that time counts as arriving.
func (w *window) listenToLoading() {
	note := func(id network.RequestID, edit func(*fetchState)) {
		w.mu.Lock()
		defer w.mu.Unlock()
		if state, known := w.fetches[id]; edit == nil {
			delete(w.fetches, id)
		} else if w.pageState.following && (known || len(w.fetches) < maxFetches) {
			edit(&state)
			w.fetches[id] = state
		}
		coming := false
		for _, state := range w.fetches {
			coming = coming || state.script && state.answered
		}
		w.pageState.stream(time.Now(), coming)
	}
	s := w.session
	chromium.On(s, network.DataReceived, func(network.EventDataReceived) {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.pageState.received = time.Now()
	})
	chromium.On(s, network.RequestWillBeSent, func(event network.EventRequestWillBeSent) {
		note(event.RequestID, func(f *fetchState) { f.script = event.Type == network.ResourceTypeScript })
	})
	chromium.On(s, network.ResponseReceivedExtraInfo, func(event network.EventResponseReceivedExtraInfo) {
		note(event.RequestID, func(f *fetchState) { f.answered = true })
	})
	chromium.On(s, network.LoadingFinished, func(event network.EventLoadingFinished) { note(event.RequestID, nil) })
	chromium.On(s, network.LoadingFailed, func(event network.EventLoadingFailed) { note(event.RequestID, nil) })
}
