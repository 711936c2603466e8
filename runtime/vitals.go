package runtime

import (
	"cmp"
	"fmt"
	"net/http"
	"time"

	"anteroom/runtime/internal/inject"
	"anteroom/runtime/internal/judge"
)

const (
	// maxLoading is how long a blank page is tolerated while its files keep arriving.
	maxLoading = 2 * time.Minute
	// slowScript is how long a script must take to earn its page time to run it.
	slowScript = time.Second
	// A document that lives for less than loopLife before it is loaded again is
	// part of a loop. So is one that gives way to another within quickLoopLife.
	loopLife      = 10 * time.Second
	quickLoopLife = 3 * time.Second
	// errorLead is how long before a page goes blank an error may have been its cause.
	errorLead = 3 * time.Second
	// serverChanged is the serverFault of a hosted app that has been healthy before.
	serverChanged = "its server has sent a page that does not work"
)

// verdict is the health part of a Status. The zero verdict is "unknown".
type verdict struct {
	health Health
	blame  Blame
	reason string
	// reload is set when loading the page again will tell whether its server has been fixed.
	reload bool
}

// difference is a way in which the page does worse than it did when it was healthy.
type difference struct {
	verdict verdict
	// since is when it began, over any number of reloads; zero if there is none.
	since time.Time
	// factor multiplies the time that the page is given.
	factor time.Duration
}

// loop counts the documents that the page has replaced in a row, each soon and with nobody asking.
type loop struct {
	count   int
	address string
	// life is the longest that counts as soon; zero if this app may loop.
	life time.Duration
}

func unhealthy(blame Blame, reason string) verdict {
	return verdict{health: Unhealthy, blame: blame, reason: reason}
}

// pageState holds the facts that a page's health is judged by. They involve no
// browser and no clock, so every rule can be tested on its own.
type pageState struct {
	verdict verdict

	background, reportsReady bool
	paused, inDialog         bool
	// disabled is set when the admin has turned the app's health off.
	disabled bool

	// down says why the waiting screen is up, and report what the app said of itself.
	down, report verdict
	// fetching is when the top frame began to wait for its server; zero if it is not waiting.
	fetching time.Time
	// received is when data last came for the page, streaming since when a script
	// has been coming, and streamed when a slow one ended. All are known only while following.
	received, streaming, streamed time.Time
	// followed is set if following was on when the document came.
	following, followed bool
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
	threw  bool
	probed inject.ProbeResult

	// arrived is when the document came, and touched when someone last used the page.
	arrived, touched time.Time
	// cameUp is set once the document has been healthy. As of the last view, built
	// is set if a script has drawn in it, and usable if it is more than a notice.
	// offered is set once it has offered anything.
	cameUp, built, usable, offered bool
	// dark is since when a document that came up has shown nothing, and errorAt when it last had a new error.
	dark, errorAt time.Time
	lastError     judge.Event
	// serverFault says why a server, and not the release, would be to blame for a fault now.
	serverFault string
	difference  difference
	loop        loop
}

// begin forgets the verdict, for a page that starts afresh.
func (v *pageState) begin(now time.Time) {
	v.verdict, v.down, v.report = verdict{}, verdict{}, verdict{}
	v.shown, v.probed = time.Time{}, inject.ProbeResult{}
	v.restartClocks(now)
}

// restartClocks is for the end of a stretch in which the page could do nothing.
func (v *pageState) restartClocks(now time.Time) {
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

func (v *pageState) startFetching(now time.Time) {
	if v.fetching.IsZero() {
		v.fetching = now
	}
}

// stopFetching takes the server's time off the page's clocks. It does not
// restart them, or a blank page that keeps reloading would never be found out.
func (v *pageState) stopFetching(now time.Time) {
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
func (v *pageState) stream(now time.Time, coming bool) {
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
func (v *pageState) arrive(now time.Time, first bool, address string) {
	soon := quickLoopLife
	if address == v.loop.address {
		soon = cmp.Or(v.loop.life, loopLife)
	}
	if first || now.Sub(v.arrived) >= soon || v.touched.After(v.arrived) {
		v.loop.count = 0
	}
	v.loop.count++
	v.loop.address, v.arrived, v.followed = address, now, v.following
	v.cameUp, v.built, v.usable, v.offered, v.dark = false, false, false, false, time.Time{}
	if first || v.verdict.blame == BlameServer {
		v.begin(now)
	}
	if v.report.health == Unhealthy {
		v.report, v.verdict = verdict{}, verdict{}
	}
	v.first, v.threw, v.probed = first, false, inject.ProbeResult{}
}

// see notes the answer to a probe.
func (v *pageState) see(now time.Time, probed inject.ProbeResult, timing Timing) {
	before := v.answered
	v.answered, v.probed = now, probed
	// An app that runs unseen need show nothing, and a bare canvas is taken to be drawn on.
	showing := probed.Content || (probed.Canvas && (!v.threw || probed.Hidden)) || (v.background && !probed.Loading)
	// One that hides its content, as at night, means to.
	showing = showing || probed.Dimmed && (v.cameUp || !v.threw)
	if view := probed.View; view != nil {
		emptied := v.cameUp && v.offered && view.Size() == 0 && !view.Covered && !probed.Dimmed && !v.background
		showing = showing && !emptied
		v.built, v.usable, v.offered = view.Built > 0, !view.Sparse(), v.offered || view.Size() > 0
	}
	if showing {
		v.dark = time.Time{}
	} else if v.cameUp {
		// So does one that came up and then emptied itself, unless an error came with that.
		if v.dark.IsZero() {
			v.dark = before
		}
		failed := v.errorAt.After(v.dark.Add(-errorLead)) && v.errorAt.Before(v.dark.Add(timing.PageTimeout))
		showing = !failed && v.empty.IsZero()
	}
	switch {
	case showing && v.shown.IsZero():
		v.shown, v.empty = now, time.Time{}
	case showing:
	case probed.Hidden && !v.threw:
		// A covered window gets no animation frames, so it may be unable to draw.
		v.shown, v.empty = time.Time{}, now
	case v.empty.IsZero():
		// It may have gone blank right after the last probe.
		v.shown, v.empty = time.Time{}, before
	}
}

// overdue reports whether a probe has gone unanswered for so long, with no excuse.
func (v *pageState) overdue(now time.Time, limit time.Duration) bool {
	excused := v.paused || v.inDialog || !v.fetching.IsZero()
	return !excused && !v.asked.IsZero() && now.Sub(v.asked) > limit
}

// judge returns the verdict that the facts call for; if they settle nothing, the last one.
func (v *pageState) judge(now time.Time, timing Timing) verdict {
	past := func(since time.Time) bool { return !since.IsZero() && now.Sub(since) > timing.PageTimeout }
	arriving := func(since time.Time) bool {
		loading := v.probed.Loading && (!v.following || now.Sub(v.received) < timing.PageTimeout/2)
		scripting := !v.streaming.IsZero() || now.Sub(v.streamed) < timing.PageTimeout/2
		return (loading || scripting) && now.Sub(since) < maxLoading
	}
	seconds, differs := int(timing.PageTimeout.Seconds()), !v.difference.since.IsZero()
	switch {
	case v.down.health != "":
		return v.down
	case v.disabled && !v.arrived.IsZero():
		return verdict{health: Healthy}
	case v.report.health == Unhealthy:
		return v.report
	case v.paused || v.inDialog:
		return v.verdict
	case past(v.fetching):
		return unhealthy(BlameServer, fmt.Sprintf("the server has not answered for %d seconds", seconds))
	case !v.fetching.IsZero():
		return v.verdict
	case past(v.answered), past(v.empty) && v.overdue(now, timing.PageTimeout/2):
		return unhealthy(BlamePage, "the page has stopped responding")
	case v.loop.life > 0 && v.loop.count > judge.LoopLoads && now.Sub(v.arrived) < v.loop.life:
		return v.fault("the page keeps loading itself again")
	case v.cameUp && !v.dark.IsZero() && !v.empty.IsZero() && now.Sub(v.empty) > timing.PageTimeout/3 && !arriving(v.empty):
		blank := judge.Fault{Reason: "the page went blank after an error", Cause: &v.lastError}
		return v.fault(blank.Finding().Explanation())
	case v.report.health == Healthy:
		return v.report
	case v.reportsReady && past(v.began) && !arriving(v.began):
		return unhealthy(BlamePage, fmt.Sprintf("the app did not report that it is ready within %d seconds", seconds))
	case v.reportsReady:
		return v.verdict
	case v.first && (v.probed.Status == http.StatusNotFound || v.probed.Status == http.StatusGone):
		return v.fault(fmt.Sprintf("the start page failed to load (HTTP status %d)", v.probed.Status))
	case differs && now.Sub(v.difference.since) > v.difference.factor*timing.PageTimeout && !arriving(v.difference.since):
		return v.difference.verdict
	case past(v.empty) && !arriving(v.empty):
		return v.fault(fmt.Sprintf("the page stayed blank for %d seconds", seconds))
	case differs:
		return v.verdict
	case !v.shown.IsZero() && v.answered.Sub(v.shown) >= timing.Settle:
		return verdict{health: Healthy}
	default:
		return v.verdict
	}
}

// fault blames the page for something that its server may be the cause of.
func (v *pageState) fault(reason string) verdict {
	if v.serverFault == "" {
		return unhealthy(BlamePage, reason)
	}
	return verdict{health: Unhealthy, blame: BlameServer, reason: reason + ": " + v.serverFault, reload: true}
}
