package kiosk

import "context"

// Present has the screen start over from the settings, whatever people have made
// of it, and waits for that. It returns why the foreground app could not be launched.
func (s *Supervisor) Present(ctx context.Context) error {
	done := make(chan error, 1)
	s.send(func() { s.presenting = append(s.presenting, done) })
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *Supervisor) takePresenting() []chan error {
	s.mu.Lock()
	defer s.mu.Unlock()
	waiting := s.presenting
	s.presenting = nil
	return waiting
}

// present brings the foreground app to the front, or else the home screen. An
// app that was given up on gets another chance, since the owner asks for it.
func (s *Supervisor) present(ctx context.Context) (err error) {
	if len(s.turns.entries) > 0 {
		s.turnTo(ctx, 0)
	}
	id := s.plan.foreground
	if id != "" {
		if r := s.recovery(id); r.suspended() {
			r.enter(stateOK, 0)
			s.follow(ctx, s.makePlan())
		}
		err = s.tryLaunch(ctx, id, false)
	}
	s.hideWhere(ctx, func(other string) bool { return other != id && (s.Kiosk || other == s.replaced) })
	s.replaced = ""
	return err
}
