package service

import (
	"context"
	"runtime/debug"
	"time"

	"anteroom/app/internal/api"
)

// trimDelay is how long after its last event the service counts as idle.
const trimDelay = 2 * time.Second

// trimMemory gives back, once after each burst of work, the memory that the
// work took. Left alone, the Go runtime does so only over several minutes.
func (s *Service) trimMemory(ctx context.Context) {
	idle := time.AfterFunc(trimDelay, debug.FreeOSMemory)
	defer idle.Stop()
	s.manager.Watch(ctx, func(api.Event) { idle.Reset(trimDelay) })
}
