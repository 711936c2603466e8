// Package observe owns turning the browser's events about a page into what the
// judge reads: its errors, the files of its own that are missing, and the
// requests that other servers left unmet. Rehearsals and windows share it.
package observe

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/chromedp/cdproto/network"
	js "github.com/chromedp/cdproto/runtime"

	"anteroom/runtime/internal/chromium"
	"anteroom/runtime/internal/judge"
)

const (
	// maxEvents bounds each list of events, and maxRequests the requests that are followed at once.
	maxEvents   = 100
	maxRequests = 4096
	// effectWindow is how soon after an error a change to the page counts as its effect.
	effectWindow = 500 * time.Millisecond
)

// Recorder follows one run of an app. It is safe for concurrent use.
type Recorder struct {
	origin string
	// hosted is set when the origin is a server's, which may be down.
	hosted bool

	mu       sync.Mutex
	order    int
	seen     judge.Observation
	requests map[network.RequestID]*request
	// times holds when each of seen.Errors came.
	times []time.Time
	// last and errorAt are what LastError returns.
	last    judge.Event
	errorAt time.Time
	// failed holds when each of seen.Outages last happened, by its key.
	failed map[uint32]time.Time
}

// NewRecorder returns a recorder for the app at an origin.
func NewRecorder(origin string, hosted bool) *Recorder {
	r := &Recorder{origin: origin, hosted: hosted}
	r.Reset()
	return r
}

// Listen records a page's events, for as long as its Runtime and Network domains are enabled.
func (r *Recorder) Listen(page *chromium.Session) {
	chromium.Observe(page, js.ExceptionThrown, r.exceptionThrown)
	chromium.Observe(page, js.ConsoleAPICalled, r.consoleCalled)
	r.ListenToRequests(page)
}

// ListenToRequests is Listen for one of the page's workers, whose errors reach the page.
func (r *Recorder) ListenToRequests(s *chromium.Session) {
	chromium.Observe(s, network.RequestWillBeSent, r.requestStarted)
	chromium.Observe(s, network.ResponseReceived, r.responseReceived)
	chromium.Observe(s, network.LoadingFinished, r.requestFinished)
	chromium.Observe(s, network.LoadingFailed, r.requestFailed)
	chromium.Observe(s, network.WebSocketCreated, r.socketCreated)
	chromium.Observe(s, network.WebSocketHandshakeResponseReceived, r.socketOpened)
	chromium.Observe(s, network.WebSocketClosed, r.socketClosed)
}

// Reset forgets everything, for a new document.
func (r *Recorder) Reset() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.seen, r.requests = judge.Observation{Loaded: map[judge.Kind]int{}}, map[network.RequestID]*request{}
	r.times, r.errorAt, r.failed = nil, time.Time{}, map[uint32]time.Time{}
}

// Reloaded forgets the files of a document that another has replaced. Its errors may be why.
func (r *Recorder) Reloaded() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.seen.Missing = nil
	clear(r.seen.Loaded)
	clear(r.requests)
}

// Unfollow forgets the requests under way, when the Network domain is disabled.
func (r *Recorder) Unfollow() {
	r.mu.Lock()
	defer r.mu.Unlock()
	clear(r.requests)
}

// Observation returns what has been recorded, with a view of the page. A request
// to a server that has yet to answer counts as unmet.
func (r *Recorder) Observation(view judge.View) judge.Observation {
	r.mu.Lock()
	defer r.mu.Unlock()
	o := judge.Observation{
		View: view, Loaded: maps.Clone(r.seen.Loaded),
		Errors: slices.Clone(r.seen.Errors), Missing: slices.Clone(r.seen.Missing), Outages: slices.Clone(r.seen.Outages),
	}
	for _, q := range r.requests {
		if !q.answered && !q.forWorker && q.isNeeded() && (r.hosted || !r.isOwn(q.url)) && len(o.Outages) < maxEvents {
			o.Outages = append(o.Outages, r.outage(q, r.order+1))
		}
	}
	return o
}

// LastError returns the last error or missing script that the page had not had
// before, and when. The time is zero if there has been none.
func (r *Recorder) LastError() (judge.Event, time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.last, r.errorAt
}

// OutageSince returns the address of a request that has gone unmet since a
// time, or "". It passes over those that the app is known to do without.
func (r *Recorder) OutageSince(since time.Time, known []judge.Event) string {
	outages := r.Observation(judge.View{}).Outages
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, outage := range outages {
		when, ended := r.failed[outage.Key]
		if !hasKey(known, outage.Key) && (!ended || when.After(since)) {
			return outage.Where
		}
	}
	return ""
}

func (r *Recorder) next() int {
	r.order++
	return r.order
}

func hasKey(events []judge.Event, key uint32) bool {
	return slices.ContainsFunc(events, func(e judge.Event) bool { return e.Key == key })
}
