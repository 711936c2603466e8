package e2e

import (
	"context"
	"encoding/json"
	"slices"
	"sync"
	"testing"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	"anteroom/app/internal/api"
)

// Socket opens a WebSocket to /jsonrpc with a token, for a test that speaks the protocol itself.
func (s *Service) Socket(token string) *websocket.Conn {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), WaitTimeout)
	defer cancel()
	socket, _, err := websocket.Dial(ctx, s.URL+"/jsonrpc?token="+token, nil) //nolint:bodyclose // Dial closes it
	must(s.t, err)
	socket.SetReadLimit(-1)
	s.t.Cleanup(func() { _ = socket.CloseNow() })
	return socket
}

// Events is the admin's record of a service's events.
type Events struct {
	t     testing.TB
	mu    sync.Mutex
	heard []api.Event
	// next is where Next goes on.
	next int
}

// Events subscribes, and records every event from now on.
func (s *Service) Events() *Events {
	s.t.Helper()
	socket, ctx := s.Socket(s.Token), s.t.Context()
	must(s.t, wsjson.Write(ctx, socket, request{Version: "2.0", ID: 1, Method: "app.subscribe"}))
	events, subscribed := &Events{t: s.t}, make(chan struct{}, 1)
	go func() {
		for {
			var message struct {
				Method string
				Params api.Event
				Result json.RawMessage
			}
			if wsjson.Read(ctx, socket, &message) != nil {
				return
			}
			if message.Result != nil {
				subscribed <- struct{}{}
			} else if message.Method == api.NotifyEvent {
				events.mu.Lock()
				events.heard = append(events.heard, message.Params)
				events.mu.Unlock()
			}
		}
	}()
	Eventually(s.t, "the subscription starts", func() bool { return len(subscribed) > 0 })
	return events
}

// All returns the events so far, in order.
func (e *Events) All() []api.Event {
	e.mu.Lock()
	defer e.mu.Unlock()
	return slices.Clone(e.heard)
}

// Next waits for an event of this type, later than the one that it last returned.
func (e *Events) Next(kind api.EventType) (event api.Event) {
	e.t.Helper()
	Eventually(e.t, "the event "+string(kind)+" comes", func() bool {
		for _, event = range e.All()[e.next:] {
			e.next++
			if event.Type == kind {
				return true
			}
		}
		return false
	})
	return event
}
