package judge

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"anteroom/registry"
)

// LoopLoads documents in a row are a loop. A migration and a new service worker may each ask for one more.
const LoopLoads = 5

// Fault is a way in which the candidate is worse than the baseline.
type Fault struct {
	Reason string
	// Cause is the candidate's first new error or missing file, if it has one.
	Cause *Event
	// Inconclusive is set when the release may not be to blame, as when a server is down.
	Inconclusive bool
	// Final is set when waiting cannot fix it, and Lost when it is a lost file.
	Final, Lost bool
}

// Finding returns the verdict on a release with this fault. With a nil one it has passed.
func (f *Fault) Finding() registry.Finding {
	if f == nil {
		return registry.Finding{Verdict: registry.Passed}
	}
	finding := registry.Finding{Verdict: registry.Failed, Reason: f.Reason}
	if f.Inconclusive {
		finding.Verdict = registry.CannotTell
	}
	if f.Cause != nil {
		finding.Error, finding.Where = f.Cause.Text, f.Cause.Where
	}
	return finding
}

// comparison holds two runs, and what is new in the second.
type comparison struct {
	baseline, candidate Observation
	errors, missing     []Event
	// sameData is set when both ran on the same data. Otherwise a page may offer less for having less to show.
	sameData bool
}

func compare(baseline, candidate Observation, sameData bool) comparison {
	return comparison{
		baseline: baseline, candidate: candidate, sameData: sameData,
		errors: without(candidate.Errors, baseline.Errors), missing: without(candidate.Missing, baseline.Missing),
	}
}

// Compare returns the candidate's fault, or nil if it does as well as the
// baseline. Unless the fault is Final, a page that is still starting may yet recover.
func Compare(baseline, candidate Observation, sameData bool) *Fault {
	c := compare(baseline, candidate, sameData)
	if fault := c.failure(); fault != nil {
		return fault
	}
	if fault := c.lostFile(); fault != nil {
		return fault
	}
	if reason := c.lostContent(); reason != "" {
		return c.unlessOutage(Fault{Reason: reason})
	}
	return c.inconclusive()
}

// Alone is Compare where there is no baseline. It finds only what is wrong in any app.
func Alone(candidate Observation) *Fault {
	c := compare(Observation{}, candidate, true)
	if fault := c.failure(); fault != nil {
		return fault
	}
	view := candidate.View
	stuck := !candidate.Ready && view.Unbuilt() && view.Sparse()
	for _, file := range c.missing {
		if (file.Kind == Script || file.Kind == Style) && (stuck || candidate.Loaded[file.Kind] == 0) {
			return lost(file.Kind, []Event{file})
		}
	}
	switch {
	case candidate.Ready:
		return nil
	case candidate.Blank():
		return c.unlessOutage(Fault{Reason: "the page stayed blank"})
	case stuck && len(c.errors) > 0:
		return c.unlessOutage(Fault{Reason: "the page never got past its loading screen"})
	default:
		return c.inconclusive()
	}
}

// failure finds the faults that need no look at the page.
func (c comparison) failure() *Fault {
	old, now := c.baseline, c.candidate
	switch {
	case now.Crashed && !old.Crashed:
		return &Fault{Reason: "the page crashed", Cause: c.cause(), Final: true}
	case now.Status >= http.StatusBadRequest && old.Status < http.StatusBadRequest:
		return &Fault{Reason: fmt.Sprintf("the start page failed to load (HTTP status %d)", now.Status), Final: true}
	case now.Hung && !old.Hung:
		return c.unlessOutage(Fault{Reason: "the page stopped responding", Final: true})
	case now.Loads >= LoopLoads && now.Loads > 2*old.Loads:
		return c.unlessOutage(Fault{Reason: "the page keeps loading itself again", Final: true})
	case now.Broken != "" && old.Broken == "":
		return c.unlessOutage(Fault{Reason: now.Broken, Final: true})
	case now.ReportsReady && !now.Ready && (old.Ready || !old.ReportsReady):
		return c.unlessOutage(Fault{Reason: "the app did not report that it is ready"})
	default:
		return nil
	}
}

// lostFile finds a missing file that does harm. Builds name optional files, so
// one counts only if the app makes do with fewer than it had, or is the worse for it.
func (c comparison) lostFile() *Fault {
	old, now := c.baseline, c.candidate
	for _, kind := range []Kind{Script, Style, Image, Font, Data} {
		files := slices.DeleteFunc(slices.Clone(c.missing), func(file Event) bool { return file.Kind != kind })
		had, has := old.Loaded[kind], now.Loaded[kind]
		var harmful bool
		switch kind {
		case Script:
			// A server may send other scripts for other data, so there the count alone is no sign.
			harmful = has < had && (c.sameData || c.shrunk(9, 10) || c.firstUncaught() != nil) || c.firstUncaught() != nil && c.shrunk(9, 10)
		case Style:
			harmful = has < had || old.Picture != nil && now.Picture != nil && old.Picture.changed(now.Picture) > 1
		default:
			harmful = c.sameData && has < had && 2*len(files) >= had
		}
		if harmful && len(files) > 0 {
			return lost(kind, files)
		}
	}
	return nil
}

func lost(kind Kind, files []Event) *Fault {
	first, fault := files[0], Fault{Lost: true}
	path, _, _ := strings.Cut(first.Where, ":")
	switch {
	case first.Text != "":
		fault.Reason, fault.Cause = fmt.Sprintf("its %s %s is damaged", kind, path), &first
	case len(files) == 1:
		fault.Reason = fmt.Sprintf("its %s %s is missing", kind, path)
	default:
		fault.Reason = fmt.Sprintf("%d of its %ss are missing, such as %s", len(files), kind, path)
	}
	return &fault
}

// inconclusive finds the cases in which no fault was seen because none could be.
func (c comparison) inconclusive() *Fault {
	old, now := c.baseline, c.candidate
	because := func(reason string) *Fault { return &Fault{Reason: reason, Cause: c.cause(), Inconclusive: true} }
	outage := slices.IndexFunc(now.Outages, func(request Event) bool { return request.Kind == Data })
	switch {
	case !c.sameData, now.Ready:
		return nil
	case outage >= 0 && now.View.Sparse():
		return because("the page shows too little to go by, and " + describeOutage(now.Outages[outage]))
	case now.Down() && (!now.Blank() || now.Crashed || now.Hung || len(now.Errors) > 0):
		return because("the installed version does not come up either")
	case c.rebuilt() && now.View.Sparse() && now.View.countNew(old.View) > 0:
		return because("the page shows little, and changed after an error")
	default:
		return nil
	}
}

// unlessOutage makes a fault inconclusive if another server may have caused it. A
// request that failed for the baseline too is no excuse if it was only for a
// script, or if the candidate had thrown before it failed.
func (c comparison) unlessOutage(fault Fault) *Fault {
	fault.Cause = c.cause()
	thrown := c.firstUncaught()
	for _, request := range c.candidate.Outages {
		shared := slices.ContainsFunc(c.baseline.Outages, func(other Event) bool { return other.Key == request.Key })
		if !shared || request.Kind == Data && (thrown == nil || request.Order < thrown.Order) {
			fault.Reason, fault.Inconclusive = fault.Reason+", but "+describeOutage(request), true
			break
		}
	}
	return &fault
}

func describeOutage(request Event) string {
	if request.Withheld {
		return "a rehearsal does not send its request to " + request.Where
	}
	return request.Where + " is not answering"
}

func (c comparison) rebuilt() bool {
	return slices.ContainsFunc(c.errors, func(e Event) bool { return e.Rebuilt })
}

func (c comparison) firstUncaught() *Event {
	if i := slices.IndexFunc(c.errors, func(e Event) bool { return e.Uncaught }); i >= 0 {
		return &c.errors[i]
	}
	return nil
}

func (c comparison) cause() *Event {
	switch {
	case len(c.errors) > 0:
		return &c.errors[0]
	case len(c.missing) > 0:
		return &Event{Text: "a missing " + string(c.missing[0].Kind), Where: c.missing[0].Where}
	default:
		return nil
	}
}
