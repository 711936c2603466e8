package device

import (
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"anteroom/app/internal/fleet/protocol"
	"anteroom/registry/fault"
)

func TestFewDevicesRestoreADocumentHoweverSlowTheBroker(t *testing.T) {
	for _, trip := range []time.Duration{time.Millisecond, 150 * time.Millisecond, 10 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			var copies atomic.Int64
			var copyFeeds atomic.Bool
			var devices sync.WaitGroup
			for range 2000 {
				devices.Go(func() {
					turn := restoreTurn{window: firstWindow}
					for turn.draw(); turn.timer != nil; {
						<-turn.timer
						turn.timer = nil
						time.Sleep(trip)
						if turn.take() && !copyFeeds.Load() {
							copies.Add(1)
							time.Sleep(trip)
							copyFeeds.Store(true)
						}
					}
				})
			}
			devices.Wait()
			if n := copies.Load(); n < 1 || n > 50 {
				t.Errorf("with round trips of %s, %d devices of 2,000 restored it", trip, n)
			}
		})
	}
}

func TestATicketOutlivesItsSuccessorsBirthAndThenLapses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var book tickets
		redeem := func(id, ticket string, want fault.Name) {
			t.Helper()
			if err := book.redeem(protocol.Command{ID: id, Ticket: ticket}); fault.NameOf(err) != want {
				t.Errorf("command %s: got %v, want %q", id, err, want)
			}
		}
		redeem("before any ticket", "", fault.Replay)
		first := book.issue()
		redeem("a", first, "")
		time.Sleep(ticketLife)
		second := book.issue()
		redeem("a", first, fault.Replay)
		redeem("b", first, "")
		time.Sleep(ticketLife)
		redeem("held back", first, fault.Replay)
		redeem("c", second, "")
	})
}
