package runtime

import (
	"strings"
	"time"

	"github.com/chromedp/cdproto/input"
	js "github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/cdproto/target"

	"anteroom/runtime/internal/chromium"
)

const (
	// printTimeout is how long the browser may take to hand a page to the printer.
	printTimeout = 20 * time.Second
	// printPage is the address of the browser's print preview, through which even a silent print goes.
	printPage = "chrome://print"
	// cancelPrint closes the preview as its own button does. To close its page would leave an empty dialog.
	cancelPrint = `chrome.send("dialogClose")`
	// cancelInterval is how often that is tried on a preview that is still loading.
	cancelInterval = 100 * time.Millisecond
)

// watchPrinting has each print preview come to handleUnclaimed, which the browser does not do by itself.
func (b *browser) watchPrinting() {
	var last target.ID
	chromium.Observe(b.Session, target.TargetInfoChanged, func(event target.EventTargetInfoChanged) {
		if info := event.TargetInfo; strings.HasPrefix(info.URL, printPage) && !info.Attached && info.TargetID != last {
			last = info.TargetID
			chromium.Send(b.Session, target.AttachToTarget, target.AttachToTargetParams{TargetID: last, Flatten: new(true)})
		}
	})
	chromium.Send(b.Session, target.SetDiscoverTargets, target.SetDiscoverTargetsParams{Discover: true, Filter: target.Filter{{}}})
}

// checkPrint calls a print off unless the app in front may print: a kiosk's browser prints for every page or for none.
func (b *browser) checkPrint(preview *tab) {
	// With no printer the preview stays on show, and has a link to the system's settings.
	chromium.Send(preview.session, input.SetIgnoreInputEvents, input.SetIgnoreInputEventsParams{Ignore: true})
	chromium.Proceed(preview.session)
	if w := b.r.window(b.r.Front()); w != nil {
		w.health.setPrinting(true)
		defer w.health.setPrinting(false)
		if !w.app().Settings.Print {
			w.logPrintRefused()
		} else if !preview.goneWithin(printTimeout) {
			w.log("error", "the page was not printed: check that the device has a default printer")
		}
	}
	for range printTimeout / cancelInterval {
		chromium.Send(preview.session, js.Evaluate, js.EvaluateParams{Expression: cancelPrint})
		if preview.goneWithin(cancelInterval) {
			return
		}
	}
}

func (t *appTab) logPrintRefused() {
	t.log("warning", "the page was not printed: allow that with `anteroom set APP --print`")
}
