package runtime

import (
	"context"
	"os/exec"
	goruntime "runtime"
	"strings"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/fetch"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/target"

	"anteroom/registry"
	"anteroom/registry/wait"
	"anteroom/runtime/internal/chromium"
	"anteroom/runtime/internal/sso"
)

const (
	// unclaimedTimeout is how long a new desktop window has to show where it is going.
	unclaimedTimeout = 2 * time.Second
	// linkInterval keeps a page from flooding the user's browser with tabs.
	linkInterval = 500 * time.Millisecond
)

func (l *lockdown) askedForPopup() bool { return l.popup.Load() }

// handleUnclaimed deals with a page that the runtime did not open. A kiosk shows an
// app's pop-up, and closes any other. A desktop sends its link where it belongs, and
// lets only an app's small pop-ups, such as a sign-in, and the browser's own tools stay.
func (b *browser) handleUnclaimed(t *tab) {
	owner, opener := b.r.openerOf(t)
	switch {
	case owner != nil && b.config.Kiosk:
		owner.runPopup(t, opener)
		t.discard()
		b.showFront()
		return
	case b.config.Kiosk && strings.HasPrefix(t.info.URL, printPage):
		b.checkPrint(t)
		return
	case b.config.Kiosk, owner != nil && owner.app().Settings.NoNetwork:
		b.showFront()
		// While it is held, so is the page that opened it, even once it has been closed.
		t.release()
		t.discard()
		b.showFront()
		return
	}
	var request fetch.EventRequestPaused
	var address string // empty for a page that asks for nothing
	select {
	case request = <-t.release():
		address = request.Request.URL + request.Request.URLFragment
	case <-time.After(unclaimedTimeout):
	}
	popup := owner != nil && owner.lockdown.askedForPopup() && t.info.CanAccessOpener
	belongs := owner != nil && (mayShow(owner.app(), address) || new(sso.Flow).Begin(owner.app().Origin(), sso.Request{URL: address}))
	switch {
	case belongs && popup, address == "" && (popup || t.isBrowserTool()):
		chromium.Send(t.session, fetch.Disable, cdp.Empty{})
		return
	case address == "":
		t.discard()
		return
	case belongs:
		owner.navigation.navigate(address)
	default:
		b.r.openOutside(address)
	}
	chromium.Send(t.session, fetch.FailRequest, fetch.FailRequestParams{RequestID: request.RequestID, ErrorReason: network.ErrorReasonAborted})
	t.discard()
}

// release lets an unclaimed page run, and holds the documents that it asks for.
func (t *tab) release() <-chan fetch.EventRequestPaused {
	requests := make(chan fetch.EventRequestPaused, 1)
	chromium.On(t.session, fetch.RequestPaused, func(event fetch.EventRequestPaused) { wait.TrySend(requests, event) })
	enabled := chromium.Send(t.session, fetch.Enable, fetch.EnableParams{
		Patterns: []*fetch.RequestPattern{{URLPattern: "http*", ResourceType: network.ResourceTypeDocument}},
	})
	ctx, cancel := t.b.r.withTimeout(context.Background(), commandTimeout)
	defer cancel()
	replies := []chromium.Reply{enabled, chromium.Proceed(t.session)}
	if !t.info.CanAccessOpener {
		// It holds up no opener, and would not answer while its request is held.
		replies = replies[:1]
	}
	_ = chromium.Wait(ctx, replies...) // a page that has gone asks for nothing
	return requests
}

func (t *tab) isBrowserTool() bool {
	ctx, cancel := t.b.r.withTimeout(context.Background(), commandTimeout)
	defer cancel()
	now, err := chromium.Call(ctx, t.b.Session, target.GetTargetInfo, target.GetTargetInfoParams{TargetID: t.info.TargetID})
	return err == nil && (strings.HasPrefix(now.TargetInfo.URL, "devtools:") || strings.HasPrefix(now.TargetInfo.URL, printPage))
}

// openOutside opens a web address in the user's own browser.
func (r *Runtime) openOutside(address string) {
	if registry.OriginOf(address) == "" || !r.links.Allow() {
		return
	}
	opener := exec.Command("xdg-open", address)
	switch goruntime.GOOS {
	case "darwin":
		opener = exec.Command("open", address)
	case "windows":
		opener = exec.Command("rundll32", "url.dll,FileProtocolHandler", address)
	}
	go func() {
		if err := opener.Run(); err != nil {
			r.options.Log.Warn("cannot open a link in the user's browser", "url", withoutSecrets(address), "error", err)
		}
	}()
}
