package rollout

import (
	"fmt"
	"math"
	"slices"
	"time"

	"anteroom/app/internal/fleet/admin"
	"anteroom/app/internal/fleet/protocol"
	"anteroom/registry/fault"
)

// maxWaves is more than any plan needs.
const maxWaves = 20

// CheckPlan says what is wrong with a plan.
func CheckPlan(plan protocol.Plan) error {
	last, rising := 0.0, true
	for _, wave := range plan.Waves {
		last, rising = wave, rising && wave > last
	}
	switch {
	case !rising || last != 100 || len(plan.Waves) > maxWaves:
		return fault.New(fault.InvalidArgument, "the waves must be up to %d rising percentages that end with 100, such as 1,10,100", maxWaves)
	case plan.MaxFailures < 0 || plan.MaxFailures >= 100 || math.IsNaN(plan.MaxFailures):
		return fault.New(fault.InvalidArgument, "the share of devices that may fail must be from 0%% to below 100%%")
	case plan.SoakSeconds < 0 || plan.TimeoutSeconds <= 0:
		return fault.New(fault.InvalidArgument, "the soak must not be negative, and the timeout must be more than 0")
	}
	return nil
}

// begin adds a rollout to d, whose arc starts at an online device. It reports false if there is none.
func begin(d protocol.Desired, candidate protocol.Document, plan protocol.Plan, members []admin.Member) (protocol.Desired, bool) {
	d.Rollout = &protocol.Rollout{State: protocol.Running, Candidate: candidate, Plan: plan}
	online := slices.DeleteFunc(slices.Clone(members), func(m admin.Member) bool { return !m.Online })
	if len(online) == 0 {
		return d, false
	}
	d.Rollout.Origin = slices.Min(positions(d, online))
	d.Rollout.Reach = reachOf(plan.Waves[0], positions(d, online))
	return d, true
}

// positions returns, in order, those of the devices that have tried the candidate or could now.
func positions(d protocol.Desired, members []admin.Member) []uint32 {
	var all []uint32
	candidate := d.Rollout.Candidate.Edition()
	for _, m := range members {
		if s := stateOf(d, candidate, m); s != offline && s != vanished && s != excluded {
			all = append(all, d.Position(m.Name))
		}
	}
	slices.Sort(all)
	return all
}

// reachOf returns the arc that takes in a percentage of the positions, and at least one.
func reachOf(percent float64, positions []uint32) uint32 {
	if percent == 100 {
		return protocol.Everyone
	}
	return positions[max(int(math.Ceil(percent*float64(len(positions))/100)), 1)-1]
}

// clock is how long the current wave has lasted, and how long it has been healthy.
type clock struct{ wave, healthy time.Duration }

// decide returns the rollout's next state, or nil to stay. passing says that
// the wave needs nothing but time.
func decide(d protocol.Desired, members []admin.Member, elapsed clock) (next *protocol.Rollout, passing bool) {
	r, p := *d.Rollout, Measure("", d, members)
	timeout := seconds(r.Plan.TimeoutSeconds)
	late, tried := elapsed.wave >= timeout, p.Healthy+p.Failed+p.Working+p.vanished
	tooMany := func(failures int) bool { return float64(failures)*100 > r.Plan.MaxFailures*float64(tried) }
	halt := func(format string, args ...any) (*protocol.Rollout, bool) {
		r.State, r.Reason = protocol.Halted, protocol.Clip(fmt.Sprintf(format, args...))
		return &r, false
	}
	switch {
	case tooMany(p.Failed):
		return halt("%d of %d failed; %s", p.Failed, tried, p.Failure)
	case late && tooMany(p.Failed+p.Working):
		return halt("%d of %d had no verdict within %s, among them %s", p.Working, tried, timeout, p.slowest)
	case late && p.vanished > p.Healthy:
		return halt("%d of %d went offline while updating, and did not return within %s", p.vanished, tried, timeout)
	case p.Working > 0 && !late, p.vanished > p.Healthy:
		// A release that cuts screens off must not be handed to one after another.
		return nil, false
	}
	able := positions(d, members)
	switch {
	case len(able) == 0 && late:
		return halt("no device that could try it was online within %s", timeout)
	case len(able) == 0:
		return nil, false
	}
	// Others take the place of devices that have left or are exempt.
	if reach := reachOf(r.Plan.Waves[r.Wave], able); reach > r.Reach {
		r.Reach = reach
		return &r, false
	}
	if elapsed.healthy < seconds(r.Plan.SoakSeconds) {
		return nil, true
	}
	// In a small group, several percentages come to the same devices.
	for r.Wave < len(r.Plan.Waves)-1 {
		r.Wave++
		if reach := reachOf(r.Plan.Waves[r.Wave], able); reach > r.Reach {
			r.Reach = reach
			return &r, false
		}
	}
	r.State = protocol.Done
	return &r, false
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
