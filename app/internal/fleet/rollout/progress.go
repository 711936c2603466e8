// Package rollout owns the decisions of a rollout: which devices a wave takes
// in, when it has passed, and when to halt. Each is a pure function of the
// signed state and the devices' reports, both of which live in the broker.
package rollout

import (
	"maps"
	"slices"

	"anteroom/app/internal/fleet/admin"
	"anteroom/app/internal/fleet/protocol"
)

// Progress is how far a rollout has come. Programs depend on its JSON.
type Progress struct {
	Group string                `json:"group"`
	State protocol.RolloutState `json:"state"`
	// Changes names the entries that it changes, each with its new version.
	Changes []string `json:"changes"`
	// Wave counts from 1.
	Wave  int       `json:"wave"`
	Waves []float64 `json:"waves"`
	// The counts are about the candidate while the rollout runs, and afterwards
	// about the document that it settled on. With Waiting they add up to Devices.
	admin.VerdictCounts
	// Waiting devices have not been reached, or have documents of their own that override it.
	Waiting int `json:"waiting"`
	// Reason says why it halted.
	Reason string `json:"reason,omitempty"`

	// vanished counts the offline devices that took the candidate and were cut off before their verdict.
	vanished int
	// slowest is the first working device by name.
	slowest string
}

// deviceState is where one device is in a running rollout.
type deviceState int

const (
	healthy deviceState = iota
	failed
	working
	vanished
	offline
	// unreached devices are online, and beyond the arc.
	unreached
	excluded
)

func stateOf(d protocol.Desired, candidate string, m admin.Member) deviceState {
	holds := m.Following.Serial == d.Serial && m.Following.Edition == candidate
	present, reached := m.Online || m.Awaited, d.Tries(m.Name)
	switch verdict := m.Following.Verdict; {
	case !reached && present:
		return unreached
	case !reached, holds && verdict == protocol.Exempt:
		return excluded
	case holds && verdict == protocol.Healthy:
		return healthy
	case holds && verdict == protocol.Failed:
		return failed
	case present:
		return working
	case holds && !m.Left:
		return vanished
	default:
		return offline
	}
}

// Measure counts a group's members. d must have a rollout.
func Measure(group string, d protocol.Desired, members []admin.Member) Progress {
	r := d.Rollout
	p := Progress{Group: group, State: r.State, Changes: changes(d), Wave: r.Wave + 1, Waves: r.Plan.Waves, Reason: r.Reason}
	if r.State == protocol.Done {
		p.VerdictCounts = admin.CountVerdicts(d, members)
		return p
	}
	if r.State == protocol.Halted {
		reached := slices.DeleteFunc(slices.Clone(members), func(m admin.Member) bool { return d.Position(m.Name) > r.Reach })
		p.VerdictCounts = admin.CountVerdicts(d, reached)
		p.Devices, p.Waiting = len(members), len(members)-len(reached)
		return p
	}
	p.Devices = len(members)
	candidate, firstFailed := r.Candidate.Edition(), ""
	for _, m := range members {
		switch stateOf(d, candidate, m) {
		case healthy:
			p.Healthy++
		case failed:
			p.Failed++
			if firstFailed == "" || m.Name < firstFailed {
				firstFailed, p.Failure = m.Name, m.Name+": "+m.Following.Reason
			}
		case working:
			p.Working++
			if p.slowest == "" || m.Name < p.slowest {
				p.slowest = m.Name
			}
		case vanished:
			p.vanished++
			p.Offline++
		case offline:
			p.Offline++
		case unreached, excluded:
			p.Waiting++
		}
	}
	return p
}

func changes(d protocol.Desired) []string {
	changed, names := d.Rollout.Candidate.Since(d.Document), []string{}
	for _, key := range slices.Sorted(maps.Keys(changed.Apps)) {
		if entry := changed.Entry(key); entry.Package != "" {
			names = append(names, entry.Package+" "+entry.Version)
		}
	}
	return names
}
