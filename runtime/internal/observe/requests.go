package observe

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/chromedp/cdproto/network"

	"anteroom/registry"
	"anteroom/runtime/internal/judge"
)

// kinds holds the requests that are followed. A page needs no other, such as
// the browser's own for an icon, in order to work.
var kinds = map[network.ResourceType]judge.Kind{
	network.ResourceTypeScript: judge.Script, network.ResourceTypeStylesheet: judge.Style,
	network.ResourceTypeImage: judge.Image, network.ResourceTypeFont: judge.Font,
	network.ResourceTypeXHR: judge.Data, network.ResourceTypeFetch: judge.Data, network.ResourceTypeEventSource: judge.Data,
	network.ResourceTypeMedia: judge.Data, network.ResourceTypeDocument: judge.Data,
}

type request struct {
	url      string
	kind     judge.Kind
	began    time.Time
	reads    bool
	answered bool
	// forWorker is set for a worker's script, whose end only the worker may hear of.
	forWorker bool
}

// isNeeded reports whether a page might wait for the request before it shows anything.
func (q *request) isNeeded() bool { return q.kind == judge.Script || q.kind == judge.Data }

func (r *Recorder) isOwn(address string) bool { return registry.OriginOf(address) == r.origin }

// requestStarted notes a request, or its redirection.
func (r *Recorder) requestStarted(event network.EventRequestWillBeSent) {
	kind, followed := kinds[event.Type]
	// No app waits for another site's frame, such as a map or a banner, before it starts.
	followed = followed && (event.Type != network.ResourceTypeDocument || r.isOwn(event.Request.URL))
	r.mu.Lock()
	defer r.mu.Unlock()
	if followed && strings.HasPrefix(event.Request.URL, "http") && len(r.requests) < maxRequests {
		r.requests[event.RequestID] = &request{
			url: event.Request.URL, kind: kind, began: time.Now(), reads: event.Request.Method == http.MethodGet,
			forWorker: event.LoaderID == "" && kind == judge.Script,
		}
	}
}

// responseReceived notes the head of a response.
func (r *Recorder) responseReceived(event network.EventResponseReceived) {
	r.mu.Lock()
	defer r.mu.Unlock()
	q, status := r.requests[event.RequestID], event.Response.Status
	if q == nil {
		return
	}
	q.answered = true
	own := r.isOwn(q.url) && q.reads
	// A server with no such file often sends its start page instead.
	wrongType := event.Response.MimeType == "text/html" && (q.kind == judge.Script || q.kind == judge.Style)
	switch {
	case IsOutage(int(status)) && (r.hosted || !own):
		r.addOutage(q, false)
	case own && (status >= http.StatusBadRequest || wrongType):
		r.addMissing(q)
	case own:
		r.seen.Loaded[q.kind]++
	}
}

// requestFinished notes the end of a response.
func (r *Recorder) requestFinished(event network.EventLoadingFinished) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.requests, event.RequestID)
}

// requestFailed notes a request that ended early.
func (r *Recorder) requestFailed(event network.EventLoadingFailed) {
	r.mu.Lock()
	defer r.mu.Unlock()
	q := r.requests[event.RequestID]
	delete(r.requests, event.RequestID)
	switch {
	case q == nil, q.answered && event.Canceled:
	case r.isOwn(q.url) && event.Canceled && q.kind != judge.Data:
		// The browser drops a script or a style sheet of the wrong type, without a word of its response.
		if q.kind == judge.Script || q.kind == judge.Style {
			r.addMissing(q)
		}
	case r.hosted || !r.isOwn(q.url):
		r.addOutage(q, false)
	}
}

// Withheld notes a request that was not sent, because it might change something.
func (r *Recorder) Withheld(address string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.addOutage(&request{url: address, kind: judge.Data}, true)
}

// Unreachable notes a document that could not be loaded.
func (r *Recorder) Unreachable(address string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.addOutage(&request{url: address, kind: judge.Data}, false)
}

// socketCreated notes a WebSocket, which is unanswered until its handshake is.
func (r *Recorder) socketCreated(event network.EventWebSocketCreated) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.requests) < maxRequests {
		r.requests[event.RequestID] = &request{url: event.URL, kind: judge.Data, began: time.Now()}
	}
}

func (r *Recorder) socketOpened(event network.EventWebSocketHandshakeResponseReceived) {
	if event.Response.Status == http.StatusSwitchingProtocols {
		r.requestFinished(network.EventLoadingFinished{RequestID: event.RequestID})
	}
}

func (r *Recorder) socketClosed(event network.EventWebSocketClosed) {
	r.requestFailed(network.EventLoadingFailed{RequestID: event.RequestID})
}

// Loading reports whether the page waits for a script or a style sheet of its
// own, or for anything that it asked for less than a while ago.
func (r *Recorder) Loading(while time.Duration) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, q := range r.requests {
		code := (q.kind == judge.Script || q.kind == judge.Style) && r.isOwn(q.url)
		if code && !q.forWorker || !q.answered && time.Since(q.began) < while {
			return true
		}
	}
	return false
}

// IsOutage reports whether an HTTP status says that the server is failing for now.
func IsOutage(status int) bool {
	return status >= http.StatusInternalServerError || status == http.StatusTooManyRequests || status == http.StatusRequestTimeout
}

func (r *Recorder) addMissing(q *request) {
	path := r.shorten(q.url)
	if slices.ContainsFunc(r.seen.Missing, func(known judge.Event) bool { return known.Where == path }) {
		return
	}
	if q.kind == judge.Script {
		r.last, r.errorAt = judge.Event{Text: "a missing script", Where: path}, time.Now()
	}
	if len(r.seen.Missing) < maxEvents {
		r.seen.Missing = append(r.seen.Missing, judge.Event{Key: judge.KeyOf(path), Order: r.next(), Kind: q.kind, Where: path})
	}
}

func (r *Recorder) outage(q *request, order int) judge.Event {
	where := r.shorten(q.url)
	return judge.Event{Key: judge.KeyOf(where), Order: order, Kind: q.kind, Where: where}
}

func (r *Recorder) addOutage(q *request, withheld bool) {
	if !q.isNeeded() {
		return
	}
	event := r.outage(q, r.next())
	event.Withheld = withheld
	if !hasKey(r.seen.Outages, event.Key) {
		if len(r.seen.Outages) == maxEvents {
			return
		}
		r.seen.Outages = append(r.seen.Outages, event)
	}
	r.failed[event.Key] = time.Now()
}
