package manager

import (
	"cmp"
	"time"

	"anteroom/app/internal/api"
	"anteroom/app/internal/version"
	"anteroom/registry/fault"
)

// UnlockLife is how long a screen stays unlocked after the last admin action.
const UnlockLife = 5 * time.Minute

// Session describes the caller.
func (a *Agent) Session() api.Session {
	session := api.Session{
		Level: a.Level(), Origin: a.caller.origin, Locked: a.locked(), HasPIN: a.m.options.PIN.HasPIN(),
		CanUnlock: a.canUnlock(), Kiosk: a.m.options.Runtime.Kiosk, Version: version.Number,
	}
	if app, ok := a.OwnApp(); ok {
		session.App = app.ID
	}
	return session
}

// IsHomeScreen reports whether the caller is the built-in home screen.
func (a *Agent) IsHomeScreen() bool { return a.caller.role == roleHome }

func (a *Agent) atScreen() bool { return a.caller.role == roleHome || a.caller.window != "" }

// locked reports whether installing and removing apps must wait for Unlock. A
// kiosk's home screen is locked even with no PIN, since anyone can walk up to it.
func (a *Agent) locked() bool {
	guarded := a.m.options.PIN.HasPIN() || a.caller.role == roleHome && a.m.options.Runtime.Kiosk
	return guarded && a.atScreen() && !a.unlocked()
}

func (a *Agent) canUnlock() bool {
	if a.m.options.PIN.HasPIN() {
		return a.atScreen() && a.has(api.LevelInstall)
	}
	return a.caller.role == roleHome && !a.m.options.Runtime.Kiosk
}

func (a *Agent) unlocked() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.relock != nil
}

// KeepUnlocked restarts the time after which an unlocked session locks itself.
func (a *Agent) KeepUnlocked() {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.relock != nil {
		a.relock.Reset(UnlockLife)
	}
}

// requireUnlocked guards what someone passing by must not do.
func (a *Agent) requireUnlocked() error {
	if a.locked() {
		return a.errLocked()
	}
	return nil
}

func (a *Agent) errLocked() error {
	if !a.canUnlock() {
		return fault.New(fault.PINRequired, `this screen is locked and has no PIN; an admin can set one with "anteroom admin pin"`)
	}
	return fault.New(fault.PINRequired, "this needs the screen to be unlocked first")
}

// Unlock lets a page at the screen install and remove apps, and makes the
// built-in home screen an admin, until Lock or UnlockLife without use.
// A kiosk with no PIN takes its unlock code.
func (a *Agent) Unlock(params api.UnlockParams) (api.Session, error) {
	switch {
	case a.caller.role == roleHome && !a.canUnlock():
		if isCode, err := a.m.options.PIN.IsUnlockCode(params.PIN); !isCode {
			return api.Session{}, cmp.Or(err, a.errLocked())
		}
	case !a.canUnlock():
		return a.Session(), nil
	}
	if err := a.m.options.PIN.CheckPIN(params.PIN); err != nil {
		return api.Session{}, err
	}
	a.mu.Lock()
	if a.relock == nil {
		a.relock = time.AfterFunc(UnlockLife, func() { a.Lock() })
	}
	a.mu.Unlock()
	a.KeepUnlocked()
	a.sessionChanged()
	return a.Session(), nil
}

// Lock ends what Unlock began.
func (a *Agent) Lock() api.Session {
	a.mu.Lock()
	timer := a.relock
	a.relock = nil
	a.mu.Unlock()
	if timer != nil {
		timer.Stop()
		a.sessionChanged()
	}
	return a.Session()
}

func (a *Agent) sessionChanged() {
	a.m.events.announce(api.Event{Type: api.EventRefresh, Topic: api.TopicSession}, func(other *Agent) bool { return other == a })
}
