package runtime

import (
	"fmt"
	"net/http"
	"time"

	"anteroom/runtime/internal/inject"
)

const (
	// maxLoading is how long a blank page is borne with while its files keep arriving.
	maxLoading = 2 * time.Minute
	// slowScript is how long a script must take to earn its page time to run it.
	slowScript = time.Second
)

// verdict is the health part of a Status. The zero verdict is "unknown".
type verdict struct {
	health Health
	blame  Blame
	reason string
}

func unhealthy(blame Blame, reason string) verdict {
	return verdict{health: Unhealthy, blame: blame, reason: reason}
}

// vitals are the facts that a page's health is judged by. They involve no
// browser and no clock, so every rule can be tested on its own.
type vitals struct {
	verdict verdict

	background, reportsReady bool
	paused, inDialog         bool

	// down says why the waiting screen is up, and report what the app said of itself.
	down, report verdict
	// fetching is when the top frame began to wait for its server; zero if it is not waiting.
	fetching time.Time
	// received is when data last came for the page, streaming since when a script
	// has been coming, and streamed when a slow one ended. All are known only while following.
	received, streaming, streamed time.Time
	following                     bool
	// answered is when the page last answered a probe, and asked when the probe under way was sent.
	answered, asked time.Time
	// shown is since when the page has shown something, and empty since when it
	// has not. One of them is zero.
	shown, empty time.Time
	// began is the start of the wait for the app's report.
	began time.Time

	// first is set while the window shows the document that it was launched with.
	first bool
	// threw is set once the document has had an uncaught exception.
	threw bool
	sight inject.Sight
}

// begin forgets the verdict, for a page that starts afresh.
func (v *vitals) begin(now time.Time) {
	v.verdict, v.down, v.report = verdict{}, verdict{}, verdict{}
	v.shown, v.sight = time.Time{}, inject.Sight{}
	v.restartClocks(now)
}

// restartClocks is for the end of a stretch in which the page could do nothing.
func (v *vitals) restartClocks(now time.Time) {
	v.answered, v.began = now, now
	if v.shown.IsZero() {
		v.empty = now
	} else {
		v.shown, v.empty = now, time.Time{}
	}
	if !v.fetching.IsZero() {
		v.fetching = now
	}
	if !v.asked.IsZero() {
		v.asked = now
	}
}

func (v *vitals) startFetching(now time.Time) {
	if v.fetching.IsZero() {
		v.fetching = now
	}
}

// stopFetching takes the server's time off the page's clocks. It does not
// restart them, or a blank page that keeps reloading would never be found out.
func (v *vitals) stopFetching(now time.Time) {
	if v.fetching.IsZero() {
		return
	}
	for _, clock := range []*time.Time{&v.answered, &v.asked, &v.empty, &v.began} {
		if !clock.IsZero() {
			*clock = now.Add(-max(v.fetching.Sub(*clock), 0))
		}
	}
	v.fetching = time.Time{}
}

// stream notes whether any script is on its way.
func (v *vitals) stream(now time.Time, coming bool) {
	switch {
	case coming && v.streaming.IsZero():
		v.streaming = now
	case !coming && !v.streaming.IsZero():
		if now.Sub(v.streaming) >= slowScript {
			v.streamed = now
		}
		v.streaming = time.Time{}
	}
}

// arrive notes a new document, which is first if it replaces no other of the app's.
func (v *vitals) arrive(now time.Time, first bool) {
	if first || v.verdict.blame == BlameServer {
		v.begin(now)
	}
	if v.report.health == Unhealthy {
		v.report, v.verdict = verdict{}, verdict{}
	}
	v.first, v.threw, v.sight = first, false, inject.Sight{}
}

// see notes the answer to a probe.
func (v *vitals) see(now time.Time, sight inject.Sight) {
	before := v.answered
	v.answered, v.sight = now, sight
	// An app that runs unseen need show nothing, and a bare canvas has the benefit of the doubt.
	showing := sight.Content || (sight.Canvas && (!v.threw || sight.Hidden)) || (v.background && !sight.Loading)
	switch {
	case showing && v.shown.IsZero():
		v.shown, v.empty = now, time.Time{}
	case showing:
	case sight.Hidden && !v.threw:
		// A covered window gets no animation frames, so it may be unable to draw.
		v.shown, v.empty = time.Time{}, now
	case v.empty.IsZero():
		// It may have gone blank right after the last probe.
		v.shown, v.empty = time.Time{}, before
	}
}

// overdue reports whether a probe has gone unanswered for so long, with no excuse.
func (v *vitals) overdue(now time.Time, limit time.Duration) bool {
	excused := v.paused || v.inDialog || !v.fetching.IsZero()
	return !excused && !v.asked.IsZero() && now.Sub(v.asked) > limit
}

// judge returns the verdict that the facts call for; in doubt, the last one.
func (v *vitals) judge(now time.Time, timing Timing) verdict {
	past := func(since time.Time) bool { return !since.IsZero() && now.Sub(since) > timing.Patience }
	arriving := func(since time.Time) bool {
		loading := v.sight.Loading && (!v.following || now.Sub(v.received) < timing.Patience/2)
		scripting := !v.streaming.IsZero() || now.Sub(v.streamed) < timing.Patience/2
		return (loading || scripting) && now.Sub(since) < maxLoading
	}
	seconds := int(timing.Patience.Seconds())
	switch {
	case v.down.health != "":
		return v.down
	case v.report.health == Unhealthy:
		return v.report
	case v.paused || v.inDialog:
		return v.verdict
	case past(v.fetching):
		return unhealthy(BlameServer, fmt.Sprintf("the server has not answered for %d seconds", seconds))
	case !v.fetching.IsZero():
		return v.verdict
	case past(v.answered), past(v.empty) && v.overdue(now, timing.Patience/2):
		return unhealthy(BlamePage, "the page has stopped responding")
	case v.report.health == Healthy:
		return v.report
	case v.reportsReady && past(v.began) && !arriving(v.began):
		return unhealthy(BlamePage, fmt.Sprintf("the app did not report that it is ready within %d seconds", seconds))
	case v.reportsReady:
		return v.verdict
	case v.first && (v.sight.Status == http.StatusNotFound || v.sight.Status == http.StatusGone):
		return unhealthy(BlamePage, fmt.Sprintf("the start page failed to load (HTTP status %d)", v.sight.Status))
	case past(v.empty) && !arriving(v.empty):
		return unhealthy(BlamePage, fmt.Sprintf("the page stayed blank for %d seconds", seconds))
	case !v.shown.IsZero() && v.answered.Sub(v.shown) >= timing.Settle:
		return verdict{health: Healthy}
	default:
		return v.verdict
	}
}
