// Package wait owns the two ways in which background work waits: for word that
// something has changed, and for some time to pass.
package wait

import (
	"context"
	"time"
)

// Notify leaves word in a channel with room for one. It never blocks, so any
// number of calls before the next receive count as one.
func Notify(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}

// Sleep reports whether the whole time passed before ctx ended.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
