package credentials

import (
	"context"
	"encoding/json"
	"encoding/pem"
	"errors"
	"net/http"
	"strings"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/fetch"
	js "github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/cdproto/security"

	"anteroom/registry"
	"anteroom/registry/wait"
	"anteroom/runtime/internal/chromium"
)

// The scripts for the browser's warning page.
const (
	readChain = `new Promise((loaded) => document.readyState === "loading" ? addEventListener("DOMContentLoaded", loaded) : loaded())
		.then(() => loadTimeDataRaw.pem)`
	proceed = `certificateErrorPageController.proceed()`
)

var errNoException = errors.New("the browser offers no exception for it")

type certificateError struct {
	RequestURL string `json:"requestURL"`
}

// OnRefusal tells of each origin whose certificate the browser refuses to an app, in any context.
func OnRefusal(browser *chromium.Session, refused func(origin string)) {
	chromium.On(browser, cdp.Event[certificateError]{Method: "Security.certificateError"}, func(event certificateError) {
		if !strings.HasSuffix(event.RequestURL, marker) {
			refused(registry.OriginOf(strings.Replace(event.RequestURL, "wss:", "https:", 1)))
		}
	})
	chromium.Send(browser, security.Enable, cdp.Empty{})
}

// Server returns the origin that shows an app's trusted certificate, or "" if the app needs none.
func Server(app registry.App) string {
	certificate := app.Credentials.Certificate
	if app.Packaged() && app.Settings.NoNetwork {
		return ""
	}
	for _, address := range []string{app.StartURL(), app.ManifestURL, certificate.TLSOrigin()} {
		if strings.HasPrefix(address, "https:") && certificate.Covers(address) {
			return registry.OriginOf(address)
		}
	}
	return ""
}

// Allow has a blank page's context accept the certificate that an origin shows,
// if that is trusted. It returns the fingerprint of one that is still refused.
//
// The fingerprint is taken from the browser's own warning, whose exception is
// for that very certificate: no second connection can be shown another.
func Allow(ctx context.Context, s *chromium.Session, origin string, trusted func(fingerprint string) bool) (refused string, err error) {
	failure, err := navigate(ctx, s, origin+probePath, func(event fetch.EventRequestPaused) { dropAnswer(s, event) })
	if err != nil || !strings.HasPrefix(failure, "net::ERR_CERT") {
		return "", err
	}
	fingerprint, err := readWarning(ctx, s)
	if err != nil || !trusted(fingerprint) {
		return fingerprint, err
	}
	// The page loads again once the exception is stored. That request need not leave.
	again := make(chan struct{}, 1)
	chromium.On(s, fetch.RequestPaused, func(fetch.EventRequestPaused) { wait.Notify(again) })
	chromium.Send(s, js.Evaluate, js.EvaluateParams{Expression: proceed})
	select {
	case <-again:
		return "", nil
	case <-ctx.Done():
		return "", errors.Join(errNoException, ctx.Err())
	}
}

func readWarning(ctx context.Context, s *chromium.Session) (fingerprint string, err error) {
	reply, err := chromium.Call(ctx, s, js.Evaluate, js.EvaluateParams{Expression: readChain, AwaitPromise: new(true), ReturnByValue: new(true)})
	if err != nil {
		return "", err
	}
	var chain string
	_ = json.Unmarshal(reply.Result.Value, &chain) // any other error page has none
	leaf, _ := pem.Decode([]byte(chain))
	if leaf == nil {
		return "", errNoException
	}
	return registry.Fingerprint(leaf.Bytes), nil
}

// Revoke has a blank page's context drop its exceptions for an origin's host,
// which it does when a page from there comes with no certificate error.
func Revoke(ctx context.Context, s *chromium.Session, origin string) error {
	_, err := navigate(ctx, s, origin+probePath, func(event fetch.EventRequestPaused) {
		chromium.Send(s, fetch.FulfillRequest, fetch.FulfillRequestParams{
			RequestID: event.RequestID, ResponseCode: http.StatusOK, Body: []byte("<!doctype html><link rel=icon href=data:,>"),
			ResponseHeaders: []*fetch.HeaderEntry{{Name: "Content-Type", Value: "text/html"}},
		})
	})
	return err
}
