package desktop

import (
	"slices"
	"testing"
)

type echo struct {
	send   func([]byte) error
	closed bool
}

func (e *echo) Receive(message []byte) { _ = e.send(message) }
func (e *echo) Close()                 { e.closed = true }

func TestReloadedPageHearsNothingOfTheOldSession(t *testing.T) {
	var sessions []*echo
	var heard []string
	bridge := &Bridge{
		deliver: func(text string) { heard = append(heard, text) },
		connect: func(send func([]byte) error) Connection {
			sessions = append(sessions, &echo{send: send})
			return sessions[len(sessions)-1]
		},
	}
	if bridge.Send("too early") == nil {
		t.Error("a message was taken before Open")
	}
	for _, text := range []string{"first page", "second page"} {
		bridge.Open()
		if err := bridge.Send(text); err != nil {
			t.Fatal(err)
		}
	}
	if !sessions[0].closed || sessions[0].send([]byte("late reply")) == nil {
		t.Error("the first session outlived its page")
	}
	bridge.close()
	if want := []string{"first page", "second page"}; !slices.Equal(heard, want) || !sessions[1].closed {
		t.Errorf("heard %q, want %q; closed at the end: %v", heard, want, sessions[1].closed)
	}
}
