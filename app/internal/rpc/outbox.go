package rpc

import (
	"context"
	"sync"

	"anteroom/registry/wait"
)

// MaxBacklog bounds the notifications that wait for one reader. It is more than
// the largest burst, which is a new order for a full registry.
const MaxBacklog = 16_384

// outbox holds a connection's messages, so that a reader who stalls holds up nobody else.
type outbox struct {
	mu      sync.Mutex
	waiting []any
	wake    chan struct{}
}

// push adds a message, unless limit of them are waiting.
func (o *outbox) push(message any, limit int) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.waiting) >= limit {
		return false
	}
	o.waiting = append(o.waiting, message)
	wait.Notify(o.wake)
	return true
}

func (o *outbox) pop() (any, bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.waiting) == 0 {
		o.waiting = nil
		return nil, false
	}
	message := o.waiting[0]
	o.waiting[0], o.waiting = nil, o.waiting[1:]
	return message, true
}

// drain sends messages until ctx ends or sending fails.
func (o *outbox) drain(ctx context.Context, send func([]byte) error) {
	for ctx.Err() == nil {
		if message, ok := o.pop(); ok {
			if send(encode(message)) != nil {
				return
			}
			continue
		}
		select {
		case <-o.wake:
		case <-ctx.Done():
		}
	}
}
