package runtime

import (
	"testing"
	"time"
)

func TestABlankPageIsToleratedOnlyForSlowScripts(t *testing.T) {
	const second = time.Second
	for name, c := range map[string]struct {
		// The page's one script arrives between from and to, and the page is judged at at.
		from, to, at time.Duration
		want         Health
	}{
		"a script that is still coming":     {0, 30 * second, 20 * second, ""},
		"a slow script that has just come":  {0, 16 * second, 17 * second, ""},
		"a slow script that came just then": {0, 12 * second, 14 * second, ""},
		"a slow script that drew nothing":   {0, 16 * second, 23 * second, Unhealthy},
		"a quick script":                    {12 * second, 12*second + 50*time.Millisecond, 14 * second, Unhealthy},
		"a script that never ends":          {0, time.Hour, maxLoading, Unhealthy},
	} {
		began, v := time.Now(), pageState{following: true}
		v.begin(began)
		v.stream(began.Add(c.from), true)
		if c.to < c.at {
			v.stream(began.Add(c.to), false)
		}
		v.answered = began.Add(c.at)
		if got := v.judge(v.answered, Timing{PageTimeout: 13 * second}); got.health != c.want {
			t.Errorf("%s: %+v", name, got)
		}
	}
}
