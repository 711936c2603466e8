package admin

import (
	"path/filepath"
	"reflect"
	"sync"
	"time"

	"anteroom/app/internal/api"
	"anteroom/app/internal/auth"
	"anteroom/app/internal/demos"
	"anteroom/app/internal/manager"
	"anteroom/app/internal/settings"
	"anteroom/registry/fault"
)

const (
	// claimTime is how long after its start a kiosk that nobody has set up takes its first PIN from the screen.
	claimTime = 30 * time.Minute
	// maxDemoHistory is more entries than trying the demos leaves.
	maxDemoHistory = 50
)

// firstStart is the offer of that.
type firstStart struct {
	// claiming is held from the check to the new PIN.
	claiming sync.Mutex
	// began is set at a start with nothing in the history.
	began time.Time
}

// Start sees to it that the owner of a kiosk with no PIN has a way in at the screen.
func (a *Access) Start() {
	if a.Service.URL == "" {
		return
	}
	if history, err := a.Store.History("", 0, 1); err == nil && len(history) == 0 && a.Service.Kiosk {
		a.first.began = time.Now()
	}
	a.updateUnlockCode()
}

func (a *Access) updateUnlockCode() {
	needed := a.Service.Kiosk && !a.Secrets.HasPIN()
	if err := a.Secrets.UpdateUnlockCode(needed); err != nil {
		a.Log.Error("cannot keep the code that unlocks a kiosk with no PIN", "error", err)
	} else if needed {
		a.Log.Warn(`this kiosk has no PIN; set one with "anteroom admin pin", or unlock the screen with the code in the file`,
			"file", filepath.Join(a.Service.DataDir, auth.CodeFile))
	}
}

// IsUnclaimed reports whether this is a kiosk's first start, and nobody has set anything up, so that there is nothing to take over.
func (a *Access) IsUnclaimed() bool {
	config := a.Settings.Current()
	config.Kiosk.Enabled = false
	isDemo := func(appID string) bool {
		app, err := a.Store.Get(appID)
		return err == nil && demos.Owns(app.ManifestURL)
	}
	if time.Since(a.first.began) > claimTime || !reflect.DeepEqual(config, settings.Defaults()) || a.Secrets.HasPIN() {
		return false
	}
	history, err := a.Store.History("", 0, maxDemoHistory)
	for _, entry := range history {
		if !isDemo(entry.AppID) {
			return false
		}
	}
	return err == nil && len(history) < maxDemoHistory
}

// Claim sets the first PIN of such a kiosk from its home screen, and unlocks that.
func (a *Access) Claim(agent *manager.Agent, p api.UnlockParams) (api.Session, error) {
	a.first.claiming.Lock()
	defer a.first.claiming.Unlock()
	switch {
	case !agent.IsHomeScreen() || !a.IsUnclaimed():
		return api.Session{}, fault.New(fault.NotAllowed, `only a kiosk that has not been set up takes a PIN from its screen; use "anteroom admin pin"`)
	case p.PIN == "":
		return api.Session{}, fault.New(fault.InvalidArgument, "cannot set the PIN: it is empty")
	}
	if err := a.SetPIN(api.SecretParams{Secret: p.PIN}); err != nil {
		return api.Session{}, err
	}
	return agent.Unlock(p)
}

// SetPIN sets or removes the PIN. A kiosk gives it up only by force.
func (a *Access) SetPIN(p api.SecretParams) error {
	if p.Secret == "" && !p.Force && a.Secrets.HasPIN() && (a.Service.Kiosk || a.Settings.Current().Kiosk.Enabled) {
		return fault.New(fault.InvalidState,
			`cannot remove the PIN of a kiosk, which would lock you out of its screen; turn the kiosk off first, or use "anteroom admin pin --remove --force"`)
	}
	defer a.updateUnlockCode()
	return a.setSecret("PIN", a.Secrets.SetPIN, p.Secret)
}

// CheckSettings refuses a change of the settings that would turn the kiosk on with no PIN.
func (a *Access) CheckSettings(present, next settings.Config) error {
	if next.Kiosk.Enabled && !present.Kiosk.Enabled && !a.Secrets.HasPIN() {
		return fault.New(fault.PINRequired, `kiosk.enabled needs a PIN, or you would be locked out of the screen; set one first, in the console or with "anteroom admin pin"`)
	}
	return nil
}
