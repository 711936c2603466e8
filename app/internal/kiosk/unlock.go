package kiosk

import (
	"context"
	"time"

	"anteroom/app/internal/manager"
	"anteroom/runtime"
)

// UnlockAsked implements runtime.Unlocker.
func (s *Supervisor) UnlockAsked() { s.send(func() { s.unlockAsked = true }) }

// offerUnlock is the owner's way into a kiosk that has no way to the built-in home screen. It
// opens that over the base, where it only asks for the PIN, and ends it once it has been left.
func (s *Supervisor) offerUnlock(ctx context.Context) {
	s.mu.Lock()
	asked := s.unlockAsked
	s.unlockAsked = false
	s.mu.Unlock()
	switch {
	case s.plan.base == runtime.HomeID:
		s.unlocking = time.Time{}
	case asked:
		s.unlocking = time.Now()
		// It starts beneath the others, and the second launch raises it.
		s.launch(ctx, runtime.HomeID, false)
		s.launch(ctx, runtime.HomeID, false)
	case s.isOpen(runtime.HomeID) && (s.Screen.Front() != runtime.HomeID || s.visit.began.After(s.unlocking) || !time.Now().Before(s.endOfUnlock())):
		s.unlocking = time.Time{}
		s.exit(ctx, runtime.HomeID)
	}
}

// endOfUnlock is zero unless the home screen is open over the base.
func (s *Supervisor) endOfUnlock() time.Time {
	if s.unlocking.IsZero() || !s.isOpen(runtime.HomeID) {
		return time.Time{}
	}
	return latest(s.unlocking, s.lastTouch()).Add(manager.UnlockLife)
}
