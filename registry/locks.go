package registry

import (
	"context"
	"sync"
)

// appLocks holds one channel per app that is busy; closing it wakes the waiters.
type appLocks struct {
	mu   sync.Mutex
	busy map[string]chan struct{}
}

// Lock serialises operations on one app, installed or about to be. It is not
// reentrant. Hold it for a switch or a launch, never across a download.
func (s *Store) Lock(ctx context.Context, id string) (unlock func(), err error) {
	for ctx.Err() == nil {
		released, taken := s.locks.take(id)
		if taken {
			return sync.OnceFunc(func() { s.locks.release(id) }), nil
		}
		select {
		case <-released:
		case <-ctx.Done():
		}
	}
	return nil, ctx.Err()
}

func (l *appLocks) take(id string) (released <-chan struct{}, taken bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if held, ok := l.busy[id]; ok {
		return held, false
	}
	if l.busy == nil {
		l.busy = map[string]chan struct{}{}
	}
	l.busy[id] = make(chan struct{})
	return nil, true
}

func (l *appLocks) release(id string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	close(l.busy[id])
	delete(l.busy, id)
}
