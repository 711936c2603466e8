package rehearsal

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/chromedp/cdproto/fetch"
	"github.com/chromedp/cdproto/network"
	js "github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/cdproto/target"

	"anteroom/registry"
	"anteroom/runtime/internal/chromium"
)

// socketBinding is called by socketStub.
const socketBinding = "__anteroomSocket"

// socketStub takes the place of a shared worker's sockets, which no rule of the
// browser's reaches. It never connects.
var socketStub = fmt.Sprintf(`{
	const notify = self.%s;
	self.WebSocket = class extends EventTarget {
		readyState = 0;
		constructor(url) { super(); notify?.(String(url)); }
		send() {}
		close() {}
	};
	delete self.WebSocketStream, delete self.WebTransport;
}`, socketBinding)

// filterRequests has the browser hold every request of every page, frame and worker
// for requestPaused, and every new target for targetAttached.
func (r *Run) filterRequests() []chromium.Reply {
	s := r.browser.Session
	chromium.On(s, fetch.RequestPaused, r.requestPaused)
	chromium.On(s, target.AttachedToTarget, r.targetAttached)
	chromium.AnswerProxy(s)
	return []chromium.Reply{
		chromium.Send(s, fetch.Enable, fetch.EnableParams{HandleAuthRequests: new(chromium.ProxyLogin() != nil)}),
		chromium.AutoAttach(s, "page", "shared_worker", "service_worker"),
		r.browser.DenyDownloads(""),
	}
}

func (r *Run) requestPaused(event fetch.EventRequestPaused) {
	app, address := r.subject.App, event.Request.URL
	reads := slices.Contains([]string{http.MethodGet, http.MethodHead, http.MethodOptions}, event.Request.Method)
	leaves := event.ResourceType == network.ResourceTypeDocument && r.isTop(string(event.FrameID)) && !r.plan.MayShow(address)
	var refusal network.ErrorReason
	switch {
	case registry.OriginOf(address) == app.Origin():
		// Only the release's own files are there.
	case leaves:
		// An aborted navigation leaves the page as it is.
		refusal = network.ErrorReasonAborted
	case app.Settings.NoNetwork:
		refusal = network.ErrorReasonInternetDisconnected
	case !reads && !r.allows(address):
		refusal = network.ErrorReasonInternetDisconnected
	}
	if refusal == "" {
		chromium.Send(r.browser.Session, fetch.ContinueRequest, fetch.ContinueRequestParams{RequestID: event.RequestID})
		return
	}
	// No page waits for the answer to a beacon.
	if event.ResourceType != network.ResourceTypePing && event.ResourceType != network.ResourceTypeCSPViolationReport {
		r.recorder.Withheld(address)
	}
	chromium.Send(r.browser.Session, fetch.FailRequest, fetch.FailRequestParams{RequestID: event.RequestID, ErrorReason: refusal})
}

// allowed returns the prefixes to which the app's manifest lets a rehearsal send anything.
func (r *Run) allowed() (prefixes []*url.URL) {
	app := r.subject.App
	for _, prefix := range app.Current.Manifest.RehearsalAllow {
		u, err := url.Parse(prefix)
		if err == nil && !app.Settings.NoNetwork && (u.Port() == "" || u.Port() != r.plan.ServicePort) {
			prefixes = append(prefixes, u)
		}
	}
	return prefixes
}

// allows matches whole segments, so that /search does not cover /search-and-delete.
func (r *Run) allows(address string) bool {
	u, err := url.Parse(address)
	return err == nil && slices.ContainsFunc(r.allowed(), func(prefix *url.URL) bool {
		return webOrigin(prefix) == webOrigin(u) && isSocket(prefix) == isSocket(u) &&
			strings.HasPrefix(u.EscapedPath()+"/", strings.TrimSuffix(prefix.EscapedPath(), "/")+"/")
	})
}

func isSocket(u *url.URL) bool { return strings.HasPrefix(u.Scheme, "ws") }

func webOrigin(u *url.URL) string {
	return registry.OriginOf(strings.Replace(u.Scheme, "ws", "http", 1) + "://" + u.Host)
}

var patternSyntax = regexp.MustCompile(`[:*?+(){}\\]`)

// socketRules make a target offline to WebSockets, which requestPaused never sees.
func (r *Run) socketRules() network.EmulateNetworkConditionsByRuleParams {
	var rules []*network.Conditions
	for _, prefix := range r.allowed() {
		if isSocket(prefix) {
			host := patternSyntax.ReplaceAllString(strings.TrimSuffix(prefix.Host, ":"+prefix.Port()), `\$0`)
			if prefix.Port() != "" {
				host += ":" + prefix.Port()
			}
			path := patternSyntax.ReplaceAllString(strings.TrimSuffix(prefix.EscapedPath(), "/"), `\$0`)
			for _, rest := range []string{path + "/*", "/" + strings.TrimPrefix(path, "/")} {
				rules = append(rules, &network.Conditions{URLPattern: prefix.Scheme + "://" + host + rest, DownloadThroughput: -1, UploadThroughput: -1})
			}
		}
	}
	rules = append(rules, &network.Conditions{URLPattern: "ws{s}?://*:*/*", Offline: true})
	return network.EmulateNetworkConditionsByRuleParams{MatchedNetworkConditions: rules}
}

// blockSockets keeps a target, and those that it starts, from opening sockets.
func (r *Run) blockSockets(s *chromium.Session) []chromium.Reply {
	chromium.On(s, target.AttachedToTarget, r.targetAttached)
	chromium.On(s, network.WebSocketCreated, func(event network.EventWebSocketCreated) {
		if !r.allows(event.URL) {
			r.recorder.Withheld(event.URL)
		}
	})
	return []chromium.Reply{
		chromium.EnableNetwork(s),
		chromium.Send(s, network.EmulateNetworkConditionsByRule, r.socketRules()),
		chromium.AutoAttach(s, "iframe", "worker"),
	}
}

func (r *Run) targetAttached(event target.EventAttachedToTarget) {
	s := r.browser.Child(event.SessionID)
	r.blockSockets(s)
	switch event.TargetInfo.Type {
	case "page":
		select {
		case r.opened <- opened{s, event.TargetInfo.TargetID}:
		default: // a pop-up, which nobody waits for
		}
	case "iframe":
		r.addScript(s, silence)
	case "worker":
		r.recorder.ListenToRequests(s)
	case "shared_worker":
		chromium.On(s, js.BindingCalled, func(event js.EventBindingCalled) { r.recorder.Withheld(event.Payload) })
		chromium.Send(s, js.AddBinding, js.AddBindingParams{Name: socketBinding})
		chromium.Send(s, js.Evaluate, js.EvaluateParams{Expression: socketStub})
	}
	chromium.Proceed(s)
}
