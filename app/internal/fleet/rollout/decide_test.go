package rollout

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"anteroom/app/internal/fleet/admin"
	"anteroom/app/internal/fleet/protocol"
)

// scene lays devices along the arc, a letter each. The arc ends at the bar.
//
//	h healthy   f failed   w working   x exempt   . online and untouched
//	o offline   a awaited back   v cut off while working   l shut down while working
func scene(letters string, wave int) (protocol.Desired, []admin.Member) {
	reached, _, _ := strings.Cut(letters, "|")
	letters = strings.ReplaceAll(letters, "|", "")
	d := protocol.Desired{Serial: 1, Rollout: &protocol.Rollout{
		State: protocol.Running, Wave: wave, Candidate: protocol.Document{Storage: "new"},
		Plan: protocol.Plan{Waves: []float64{1, 10, 50, 100}, MaxFailures: 20, SoakSeconds: 10, TimeoutSeconds: 60},
	}}
	members := make([]admin.Member, len(letters))
	for i := range members {
		members[i].Name = fmt.Sprint("d", i)
	}
	slices.SortFunc(members, func(a, b admin.Member) int { return cmp.Compare(d.Position(a.Name), d.Position(b.Name)) })
	verdicts := map[rune]protocol.Verdict{'h': protocol.Healthy, 'f': protocol.Failed, 'x': protocol.Exempt, 'w': protocol.Working, 'v': protocol.Working, 'l': protocol.Working}
	for i, letter := range letters {
		m := &members[i]
		m.Online, m.Awaited, m.Left = !strings.ContainsRune("oavl", letter), letter == 'a', letter == 'l'
		if verdict, ok := verdicts[letter]; ok {
			m.Following = protocol.Following{Serial: 1, Edition: d.Rollout.Candidate.Edition(), Verdict: verdict}
		}
	}
	d.Rollout.Reach = d.Position(members[len(reached)-1].Name)
	if wave == 3 {
		d.Rollout.Reach = protocol.Everyone
	}
	return d, members
}

func TestDecide(t *testing.T) {
	early, soaked, late := clock{}, clock{wave: 20 * time.Second, healthy: 10 * time.Second}, clock{wave: time.Minute, healthy: 10 * time.Second}
	for _, c := range []struct {
		what, devices string
		wave          int
		elapsed       clock
		want          string
	}{
		{"the first device is at work", "w|...", 0, soaked, "stays"},
		{"it has yet to hear", ".|...", 0, soaked, "stays"},
		{"it must stay healthy a while", "h|...", 0, early, "soaks"},
		{"a wave that adds nobody is skipped", "h|...", 0, soaked, "wave 2 reaches 2"},
		{"the first device fails", "f|...", 0, early, "halted"},
		{"failures at the threshold", "hhhhf|.....", 2, soaked, "wave 3 reaches 10"},
		{"failures past it do not wait for the rest", "wwwff|.....", 2, early, "halted"},
		{"offline devices do not block", "hoo|.", 2, soaked, "wave 3 reaches 4"},
		{"another takes an offline device's place", "o|o..", 0, early, "wave 0 reaches 3"},
		{"or an exempt one's", "x|...", 0, early, "wave 0 reaches 2"},
		{"or that of one that was shut down", "l|...", 0, early, "wave 0 reaches 2"},
		{"but not that of one that the release may have cut off", "v|...", 0, soaked, "stays"},
		{"which in the end halts it", "v|...", 0, late, "halted"},
		{"one lost among the healthy does not block", "hhv|..", 2, soaked, "wave 3 reaches 5"},
		{"a device that is reconnecting is waited for", "haa|", 3, soaked, "stays"},
		{"silence counts as failure in the end", "hww|", 3, late, "halted"},
		{"a few stragglers do not", "hhhhw|", 3, late, "done"},
		{"nobody is online", "o|oo", 0, soaked, "stays"},
		{"and nobody comes", "o|oo", 0, late, "halted"},
		{"the last wave passes", "hhho|", 3, soaked, "done"},
	} {
		d, members := scene(c.devices, c.wave)
		next, passing := decide(d, members, c.elapsed)
		got := "stays"
		switch {
		case passing:
			got = "soaks"
		case next == nil:
		case next.State != protocol.Running:
			got = string(next.State)
		default:
			d.Rollout = next
			got = fmt.Sprintf("wave %d reaches %d", next.Wave, len(slices.DeleteFunc(members, func(m admin.Member) bool { return !d.Tries(m.Name) })))
		}
		if got != c.want {
			t.Errorf("%s (%s): it %s, want %s", c.what, c.devices, got, c.want)
		}
	}
}
