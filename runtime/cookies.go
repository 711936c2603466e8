package runtime

import (
	"sync/atomic"
	"time"

	"github.com/chromedp/cdproto/page"
	js "github.com/chromedp/cdproto/runtime"

	"anteroom/runtime/internal/chromium"
	"anteroom/runtime/internal/inject"
)

// flushDelay lets a page finish signing in before its cookies are written.
const flushDelay = time.Second

// flushCookiesEarly has cookies written soon after what may be a sign-in: a new
// address, or someone's input. A power cut would otherwise lose half a minute of them.
func (t *tab) flushCookiesEarly() {
	if t.info.BrowserContextID != profileContext {
		return
	}
	var planned atomic.Bool
	plan := func() {
		if planned.CompareAndSwap(false, true) {
			time.AfterFunc(flushDelay, func() {
				planned.Store(false)
				chromium.FlushCookies(t.session)
			})
		}
	}
	chromium.Observe(t.session, page.DomContentEventFired, func(page.EventDomContentEventFired) { plan() })
	chromium.Observe(t.session, page.NavigatedWithinDocument, func(page.EventNavigatedWithinDocument) { plan() })
	chromium.Observe(t.session, js.BindingCalled, func(event js.EventBindingCalled) {
		if event.Name == inject.Binding {
			plan()
		}
	})
}
