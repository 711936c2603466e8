package auth

import (
	"maps"
	"time"
)

const (
	// freeGuesses may be wrong before any wait. The wait then starts at
	// firstWait and doubles up to longestWait.
	freeGuesses = 5
	firstWait   = 30 * time.Second
	longestWait = 15 * time.Minute
	// maxGuessers bounds the addresses that are remembered. While that many
	// have guessed wrong within longestWait, every newcomer waits too.
	maxGuessers = 1000
)

// throttle slows down whoever keeps guessing wrong.
type throttle map[string]record

type record struct {
	failures int
	last     time.Time
}

func (t throttle) wait(who string) time.Duration {
	r, known := t[who]
	if !known && len(t) >= maxGuessers {
		maps.DeleteFunc(t, func(_ string, r record) bool { return time.Since(r.last) > longestWait })
		if len(t) >= maxGuessers {
			return firstWait
		}
	}
	if r.failures < freeGuesses {
		return 0
	}
	penalty := min(firstWait<<min(r.failures-freeGuesses, 10), longestWait)
	return penalty - time.Since(r.last)
}

func (t throttle) fail(who string) {
	t[who] = record{failures: t[who].failures + 1, last: time.Now()}
}
