// Package credentials owns handing an app's login and trusted certificate to
// the browser, and taking them back.
//
// Both go into the browser's own stores, which each context has: its cache of
// HTTP logins, and its exceptions for one certificate on one host. From there
// they serve every frame, worker and socket, and the browser checks each
// connection itself. The protocol reaches neither store, so a page that nobody
// sees does what a person would.
package credentials

import (
	"context"

	"github.com/chromedp/cdproto/fetch"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"

	"anteroom/runtime/internal/chromium"
)

const (
	// probePath is what such a page asks of a server. It reads no answer.
	probePath = "/favicon.ico"
	// marker tells its requests from an app's.
	marker = "?anteroom"
)

// navigate takes a blank page to an address, with each of its requests and
// responses held for handle. It returns the browser's name for any failure.
func navigate(ctx context.Context, s *chromium.Session, address string, handle func(fetch.EventRequestPaused)) (failure string, err error) {
	chromium.On(s, fetch.RequestPaused, handle)
	err = chromium.Wait(ctx,
		chromium.EnableNetwork(s),
		chromium.Send(s, network.SetBypassServiceWorker, network.SetBypassServiceWorkerParams{Bypass: true}),
		chromium.Send(s, network.SetCacheDisabled, network.SetCacheDisabledParams{CacheDisabled: true}),
		chromium.Send(s, fetch.Enable, fetch.EnableParams{Patterns: []*fetch.RequestPattern{
			{RequestStage: fetch.RequestStageRequest}, {RequestStage: fetch.RequestStageResponse},
		}}))
	if err != nil {
		return "", err
	}
	result, err := chromium.Call(ctx, s, page.Navigate, page.NavigateParams{URL: address + marker})
	return result.ErrorText, err
}

// dropAnswer lets a request go, with other headers if any are given, and keeps the server's answer out of the page.
func dropAnswer(s *chromium.Session, event fetch.EventRequestPaused, headers ...*fetch.HeaderEntry) {
	if event.ResponseStatusCode == 0 {
		chromium.Send(s, fetch.ContinueRequest, fetch.ContinueRequestParams{RequestID: event.RequestID, Headers: headers})
	} else {
		chromium.Send(s, fetch.FailRequest, fetch.FailRequestParams{RequestID: event.RequestID, ErrorReason: network.ErrorReasonAborted})
	}
}
