package schedule_test

import (
	"testing"
	"time"
	_ "time/tzdata"

	"anteroom/updates/internal/schedule"
)

func TestParseWindow(t *testing.T) {
	for _, text := range []string{"", "02:00-04:00", " 2:00 – 4:30 ", "23:00-01:00", "00:00-24:00"} {
		if _, err := schedule.ParseWindow(text); err != nil {
			t.Errorf("%q: %v", text, err)
		}
	}
	for _, text := range []string{"2-4", "02:00", "02:00-02:00", "02:60-04:00", "24:00-02:00", "02:00-25:00", "night"} {
		if _, err := schedule.ParseWindow(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestWindowOpens(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	const open = ""
	for _, c := range []struct{ name, window, now, want string }{
		{"later today", "02:00-04:00", "2026-06-01T01:00:00+02:00", "2026-06-01T02:00:00+02:00"},
		{"at its start", "02:00-04:00", "2026-06-01T02:00:00+02:00", open},
		{"at its end", "02:00-04:00", "2026-06-01T04:00:00+02:00", "2026-06-02T02:00:00+02:00"},
		{"before midnight", "23:00-01:00", "2026-06-01T23:30:00+02:00", open},
		{"after midnight", "23:00-01:00", "2026-06-02T00:30:00+02:00", open},
		{"after one across midnight", "23:00-01:00", "2026-06-02T01:00:00+02:00", "2026-06-02T23:00:00+02:00"},
		{"on the short day", "05:00-06:00", "2026-03-28T12:00:00+01:00", "2026-03-29T05:00:00+02:00"},
		{"when its start is skipped", "02:30-04:00", "2026-03-29T01:00:00+01:00", "2026-03-29T03:00:00+02:00"},
		{"when all of it is skipped", "02:10-02:40", "2026-03-29T03:20:00+02:00", open},
		{"after all of it was skipped", "02:10-02:40", "2026-03-29T03:30:00+02:00", "2026-03-30T02:10:00+02:00"},
		{"on the long day", "05:00-06:00", "2026-10-24T12:00:00+02:00", "2026-10-25T05:00:00+01:00"},
		{"in the first of the repeated hours", "01:00-04:00", "2026-10-25T02:30:00+02:00", open},
		{"in the second of the repeated hours", "01:00-04:00", "2026-10-25T02:30:00+01:00", open},
		{"when its start comes twice", "02:00-04:00", "2026-10-25T01:00:00+02:00", "2026-10-25T02:00:00+02:00"},
	} {
		window, _ := schedule.ParseWindow(c.window)
		now, _ := time.Parse(time.RFC3339, c.now)
		if c.want == open {
			c.want = c.now
		}
		if got := window.Next(now.In(berlin)).Format(time.RFC3339); got != c.want {
			t.Errorf("%s: %s opens at %s, want %s", c.name, c.window, got, c.want)
		}
	}
}

func TestWaitsAreSpreadWithinBounds(t *testing.T) {
	for name, c := range map[string]struct {
		wait        func() time.Duration
		least, most time.Duration
	}{
		"jitter":           {func() time.Duration { return schedule.Jitter(100 * time.Minute) }, 90 * time.Minute, 110 * time.Minute},
		"not yet due":      {func() time.Duration { return schedule.FirstWait(time.Hour, 10*time.Hour) }, 8 * time.Hour, 10 * time.Hour},
		"overdue":          {func() time.Duration { return schedule.FirstWait(20*time.Hour, 10*time.Hour) }, 0, 2 * time.Minute},
		"a clock set back": {func() time.Duration { return schedule.FirstWait(-time.Hour, 10*time.Hour) }, 0, 2 * time.Minute},
		"a third failure":  {func() time.Duration { return schedule.Backoff(3, time.Hour) }, 216 * time.Second, 264 * time.Second},
		"endless failures": {func() time.Duration { return schedule.Backoff(1000, time.Hour) }, 54 * time.Minute, 66 * time.Minute},
	} {
		seen := map[time.Duration]bool{}
		for range 100 {
			wait := c.wait()
			seen[wait] = true
			if wait < c.least || wait > c.most {
				t.Fatalf("%s: %s is not within %s to %s", name, wait, c.least, c.most)
			}
		}
		if len(seen) < 50 {
			t.Errorf("%s: only %d different waits", name, len(seen))
		}
	}
}
