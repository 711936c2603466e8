package desktop

import (
	"errors"
	"sync"
	"sync/atomic"
)

// Connection is the service's end of one page's JSON-RPC session.
type Connection interface {
	Receive(message []byte)
	Close()
}

// Connect starts a session, whose replies and events are given to send in order.
type Connect func(send func(message []byte) error) Connection

var errNotOpen = errors.New("the page's connection is not open")

// Bridge is bound into the page as window.go.desktop.Bridge.
type Bridge struct {
	connect Connect
	deliver func(text string)

	// page counts page loads, so that what is meant for one never reaches the next.
	page atomic.Int64

	mu   sync.Mutex
	conn Connection
}

// Open starts a fresh session and ends that of the page before, with whatever it had unlocked.
func (b *Bridge) Open() {
	b.mu.Lock()
	defer b.mu.Unlock()
	page := b.endSession()
	b.conn = b.connect(func(message []byte) error {
		if b.page.Load() != page {
			return errNotOpen
		}
		b.deliver(string(message))
		return nil
	})
}

// Send passes on one message from the page. Wails runs each call on a goroutine
// of its own, so a page keeps its messages in order by awaiting each.
func (b *Bridge) Send(text string) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.conn == nil {
		return errNotOpen
	}
	b.conn.Receive([]byte(text))
	return nil
}

func (b *Bridge) close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.endSession()
}

func (b *Bridge) endSession() (nextPage int64) {
	nextPage = b.page.Add(1)
	if b.conn != nil {
		b.conn.Close()
		b.conn = nil
	}
	return nextPage
}
