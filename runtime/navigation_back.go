package runtime

import (
	"context"
	"slices"
	"strings"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/page"
	js "github.com/chromedp/cdproto/runtime"

	"anteroom/runtime/internal/chromium"
	"anteroom/runtime/internal/inject"
)

// listenForBack gives a kiosk's visitor a way back from a document that has none of its own.
func (n *navigation) listenForBack() {
	chromium.Observe(n.tab.session, js.ExecutionContextCreated, func(event js.EventExecutionContextCreated) {
		if n.aside && n.tab.b.config.Kiosk {
			n.tab.offerBack(event.Context)
		}
	})
	chromium.Observe(n.tab.session, js.BindingCalled, func(event js.EventBindingCalled) {
		if event.Name == inject.Binding && event.Payload == inject.SignalBack {
			go n.goBack()
		}
	})
}

// isFile reports whether a document is a PDF, a picture or the like, rather than a page.
func isFile(f *cdp.Frame) bool { return !strings.Contains(f.MimeType, "html") }

// offerBack shows the way back in a new context, if that is the top document's isolated world.
func (t *tab) offerBack(context *js.ExecutionContextDescription) {
	if _, isWorld := inject.Classify(context, t.info.TargetID); isWorld {
		chromium.Send(t.session, js.Evaluate, js.EvaluateParams{Expression: inject.OfferBack, UniqueContextID: context.UniqueID})
	}
}

// goBack returns to the last page of the app, or else to its start.
func (n *navigation) goBack() {
	ctx, cancel := n.tab.r.withTimeout(context.Background(), commandTimeout)
	defer cancel()
	app := n.tab.app()
	history, _ := chromium.Call(ctx, n.tab.session, page.GetNavigationHistory, cdp.Empty{}) // there is always the start
	for _, entry := range slices.Backward(history.Entries[:max(history.CurrentIndex, 0)]) {
		// The answer to a form cannot be asked for again.
		if isOwn(app, entry.URL) && entry.TransitionType != page.TransitionTypeFormSubmit {
			chromium.Send(n.tab.session, page.NavigateToHistoryEntry, page.NavigateToHistoryEntryParams{EntryID: entry.ID})
			return
		}
	}
	n.navigate(app.StartURL())
}
