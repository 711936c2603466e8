package runtime

import (
	"cmp"
	"context"
	"time"

	"github.com/chromedp/cdproto/cdp/jsonv2"
	js "github.com/chromedp/cdproto/runtime"

	"anteroom/runtime/internal/chromium"
	"anteroom/runtime/internal/inject"
	"anteroom/runtime/internal/observe"
)

const (
	// A page is probed every slowProbeInterval once it is healthy, and every fastProbeInterval while in doubt.
	slowProbeInterval = 2 * time.Second
	fastProbeInterval = 250 * time.Millisecond
	// maxReason bounds, in bytes, what an app says of its own failure.
	maxReason = 500
)

// Report takes an app's word that it is ready, or broken.
func (r *Runtime) Report(id string, ok bool, reason string) {
	w := r.window(id)
	if w == nil {
		return
	}
	report := verdict{health: Healthy}
	if !ok {
		report = unhealthy(BlamePage, "the app reported that it is broken")
		if reason != "" {
			report.reason += ": " + clip(reason, maxReason)
		}
	}
	w.update(func(v *pageState) { v.report = report })
	w.judge()
}

// watch probes and judges the page until it closes or crashes. A paused page is left alone.
func (w *window) watch() {
	next := time.Now().Add(fastProbeInterval)
	for {
		v, now := w.judge(), time.Now()
		if w.b.config.Kiosk {
			w.setCovered(v.overdue(now, coverAfter) || v.verdict.reload && !v.empty.IsZero())
		}
		w.saveBaseline(now)
		var tick <-chan time.Time
		if !v.paused {
			w.retryIfDue(now)
			w.reloadIfDue(now)
			pace := fastProbeInterval
			if v.verdict.health == Healthy && v.empty.IsZero() || v.verdict.reload && now.Sub(v.arrived) > startTime {
				pace = slowProbeInterval
			}
			if !now.Before(next) {
				next = now.Add(pace)
				w.probe(w.untilCrash)
			}
			// A healthy page's silence is looked into soon enough to keep to PageTimeout.
			if v.overdue(now, slowProbeInterval/2) {
				pace = fastProbeInterval
			}
			tick = time.After(min(pace, next.Sub(now)))
		}
		w.unfollowIfUp()
		select {
		case <-tick:
		case <-w.wake:
		case <-w.session.Gone():
			return
		case <-w.untilCrash.Done():
			return
		}
	}
}

// judge brings the verdict, and with it the app's status, up to date.
func (w *window) judge() pageState {
	var v pageState
	var changed bool
	w.r.change(w, CauseHealth, func(status *Status) {
		w.mu.Lock()
		defer w.mu.Unlock()
		now, timing := time.Now(), w.r.options.Timing
		// While the browser itself is silent, no page is to blame.
		if w.ending == "" && w.b.Alive() && !w.doubtingBrowser {
			w.pageState.verdict = w.pageState.judge(now, timing)
		}
		w.pageState.cameUp = w.pageState.cameUp || w.pageState.verdict.health == Healthy && (w.pageState.probed.Content || w.pageState.probed.Dimmed)
		v = w.pageState
		changed = status.Reason != v.verdict.reason
		status.Health, status.Blame, status.Reason = cmp.Or(v.verdict.health, HealthUnknown), v.verdict.blame, v.verdict.reason
	})
	if changed && v.verdict.health == Unhealthy {
		w.note("error", v.verdict.reason)
	}
	return v
}

// probe asks the page what it shows, unless it has yet to answer the last probe.
func (w *window) probe(ctx context.Context) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.pageState.asked.IsZero() || w.pageState.down.health != "" {
		return
	}
	w.pageState.asked = time.Now()
	before, code := w.navigation, inject.Probe
	if w.wantsView(w.pageState.asked) {
		code = inject.ProbeWithView
	}
	go func() {
		doubt := time.AfterFunc(slowProbeInterval, w.checkBrowser)
		defer doubt.Stop()
		var probed inject.ProbeResult
		result, err := chromium.Call(ctx, w.session, js.Evaluate, w.inWorld(code))
		seen := err == nil && jsonv2.Unmarshal(result.Result.Value, &probed) == nil
		var outage string
		w.update(func(v *pageState) {
			v.asked, v.answered, w.dialog.unattended = time.Time{}, time.Now(), false
			// The launch page, and a document that has been left, say nothing about the app.
			if seen && w.navigation.current != "" && w.navigation.documents == before.documents {
				w.compare(time.Now(), probed)
				v.see(time.Now(), probed, w.r.options.Timing)
				if observe.IsOutage(probed.Status) {
					outage = w.navigation.current
				}
			}
		})
		if outage != "" {
			// A service worker passed the failing server's answer on.
			w.await(outage, loadFailure(outage, probed.Status))
		}
	}()
}

// checkBrowser finds out whether a page's silence is really the browser's.
func (w *window) checkBrowser() {
	for {
		w.update(func(*pageState) { w.doubtingBrowser = true })
		w.b.killIfHung()
		var silent bool
		w.update(func(v *pageState) { w.doubtingBrowser, silent = false, !v.asked.IsZero() && !v.paused })
		if !silent || w.goneWithin(slowProbeInterval) {
			return
		}
	}
}
