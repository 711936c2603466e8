package runtime

import (
	"maps"
	"slices"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/network"

	"anteroom/runtime/internal/chromium"
)

// followNetwork tells a slow link from a blank page. It slows a page a little,
// so it ends once that has come up; and it can begin only before a navigation.
func (w *window) followNetwork(on bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	clear(w.scripts)
	if w.vitals.following, w.vitals.streaming = on, false; on {
		chromium.Send(w.session, network.Enable, watchNetwork)
	} else if !w.app.Settings.NoNetwork {
		chromium.Send(w.session, network.Disable, cdp.Empty{})
	}
}

// listenToLoading notes when files arrive. The browser says nothing between the
// head of a script and its end, so all of that time counts as arriving.
func (w *window) listenToLoading() {
	note := func(edit func()) {
		w.mu.Lock()
		defer w.mu.Unlock()
		if w.vitals.following {
			edit()
			w.vitals.streaming = slices.Contains(slices.Collect(maps.Values(w.scripts)), true)
		}
	}
	s := w.session
	chromium.On(s, network.DataReceived, func(network.EventDataReceived) { note(func() { w.vitals.received = time.Now() }) })
	chromium.On(s, network.RequestWillBeSent, func(event network.EventRequestWillBeSent) {
		if event.Type == network.ResourceTypeScript {
			note(func() { w.scripts[event.RequestID] = false })
		}
	})
	chromium.On(s, network.ResponseReceivedExtraInfo, func(event network.EventResponseReceivedExtraInfo) {
		note(func() {
			if _, asked := w.scripts[event.RequestID]; asked {
				w.scripts[event.RequestID] = true
			}
		})
	})
	chromium.On(s, network.LoadingFinished, func(event network.EventLoadingFinished) { note(func() { delete(w.scripts, event.RequestID) }) })
	chromium.On(s, network.LoadingFailed, func(event network.EventLoadingFailed) { note(func() { delete(w.scripts, event.RequestID) }) })
}
