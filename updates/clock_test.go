package updates_test

import (
	"testing"
	"testing/synctest"

	"anteroom/registry/fault"
)

// A test cannot set the clock to 1970. The fake one starts in 2000, which is
// just as much before every key, signature and file that the real one has made.
func TestTrustHoldsOnAClockThatIsDecadesBehind(t *testing.T) {
	t.Parallel()
	s := newSite(t, newKey(t))
	s.publish("1")
	first := s.copy()
	s.publish("2")
	second := s.copy()
	forged := newSite(t, newKey(t))
	forged.publish("3")

	synctest.Test(t, func(t *testing.T) {
		d := newDevice(t)
		served := &site{host: localHost(d)}
		served.become(first)
		id := d.install(served.url + "/manifest.json").ID
		served.become(second)
		d.update(id)
		d.wantVersion(id, "2")
		served.become(first)
		d.fails(fault.Replay, id, d.Check)
		served.become(forged.dir)
		d.fails(fault.BadSignature, id, d.Check)
	})
}
