package runtime

import (
	"testing"
	"time"

	"anteroom/registry"
)

func TestTheFormerNamesOfTimeoutsStillTakeEffect(t *testing.T) {
	store, err := registry.Open(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	r := New(Options{Store: store, Timing: Timing{Patience: time.Minute, Linger: time.Hour}})
	defer r.Close()
	if got := r.options.Timing; got.PageTimeout != time.Minute || got.IdleTimeout != time.Hour {
		t.Errorf("got %+v", got)
	}
}
