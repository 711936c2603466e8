package e2e_test

import (
	"context"
	"encoding/json"
	"fmt"
	"testing"

	"github.com/coder/websocket"

	"anteroom/app/internal/e2e"
	"anteroom/registry/fault"
)

// frame is any JSON-RPC message from the service.
type frame struct {
	ID     int
	Method string
	Params json.RawMessage
	Result json.RawMessage
	Error  struct {
		Code    int
		Message string
		Data    struct{ Name fault.Name }
	}
}

// peer speaks JSON-RPC by hand on one WebSocket.
type peer struct {
	t      *testing.T
	socket *websocket.Conn
	lastID int
	// heard holds the notifications that have been read and not yet taken.
	heard []frame
}

func newPeer(t *testing.T, socket *websocket.Conn) *peer {
	socket.SetReadLimit(-1)
	return &peer{t: t, socket: socket}
}

func (p *peer) send(text string) {
	p.t.Helper()
	if err := p.socket.Write(p.t.Context(), websocket.MessageText, []byte(text)); err != nil {
		p.t.Fatal(err)
	}
}

func (p *peer) read() (f frame) {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.t.Context(), e2e.WaitTimeout)
	defer cancel()
	_, text, err := p.socket.Read(ctx)
	if err == nil {
		err = json.Unmarshal(text, &f)
	}
	if err != nil {
		p.t.Fatalf("reading %s: %v", text, err)
	}
	return f
}

// start sends a request and returns its id.
func (p *peer) start(method, params string) int {
	p.t.Helper()
	p.lastID++
	p.send(fmt.Sprintf(`{"jsonrpc":"2.0","id":%d,"method":%q,"params":%s}`, p.lastID, method, params))
	return p.lastID
}

// answer reads up to the next reply.
func (p *peer) answer() frame {
	p.t.Helper()
	for {
		f := p.read()
		if f.Method == "" {
			return f
		}
		p.heard = append(p.heard, f)
	}
}

func (p *peer) call(method, params string) frame {
	p.t.Helper()
	p.start(method, params)
	return p.answer()
}

func (p *peer) notification() (f frame) {
	p.t.Helper()
	if len(p.heard) == 0 {
		return p.read()
	}
	f, p.heard = p.heard[0], p.heard[1:]
	return f
}

func decoded[Value any](t *testing.T, text json.RawMessage) (value Value) {
	t.Helper()
	if err := json.Unmarshal(text, &value); err != nil {
		t.Fatalf("decoding %q: %v", text, err)
	}
	return value
}
