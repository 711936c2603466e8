package settings

import (
	"os"
	"time"

	"anteroom/registry"
	"anteroom/updates"
)

// Updates is the [updates] table: how far updates go unasked, and whom to trust.
type Updates struct {
	Policy     registry.Policy `toml:"policy" default:"manual" label:"Update policy" help:"How far updates go unasked, for every app that has no policy of its own."`
	CheckEvery Duration        `toml:"check_every" default:"6h" min:"1s" zero:"The default" label:"Check every" help:"The time between checks, such as 30m, 6h or 7d."`
	Window     string          `toml:"window" label:"Update window" help:"When an automatic update may restart an app that is in use, such as 02:00-04:00."`

	Rehearse      bool     `toml:"rehearse" default:"true" section:"rehearsal" label:"Rehearse updates" help:"A packaged app's new version first runs unseen, and is refused if it does not work."`
	RequireSigned bool     `toml:"require_signed" section:"signing" label:"Refuse unsigned packages" help:"A package that has no signature is refused."`
	TrustedKeys   []string `toml:"trusted_keys" file:"key" example:"A public key, or the path of its file" section:"signing" label:"Trusted keys" help:"If any public keys, or files of them, are listed, a signed app installs only when one of them signed it."`
}

// Updates returns the [updates] table as the update engine takes it.
func (f *File) Updates() updates.Config {
	u := f.Current().Updates
	config := updates.Config{
		Policy: u.Policy, CheckEvery: time.Duration(u.CheckEvery), Window: u.Window, SkipRehearsal: !u.Rehearse, RequireSigned: u.RequireSigned,
	}
	for _, key := range u.TrustedKeys {
		if _, err := os.Stat(f.Path(key)); err == nil {
			key = f.Path(key)
		}
		config.TrustedKeys = append(config.TrustedKeys, key)
	}
	return config
}

// validate leaves the keys to the engine, since their files may come and go.
func (u Updates) validate() error {
	if err := (updates.Config{Window: u.Window}).Validate(); err != nil {
		return invalid("updates.window", "is wrong: %v", err)
	}
	return nil
}
