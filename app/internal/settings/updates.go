package settings

import (
	"time"

	"anteroom/registry"
	"anteroom/updates"
)

// Updates is the [updates] table: how far updates go unasked, and whom to trust.
type Updates struct {
	Policy registry.Policy `toml:"policy" json:"policy"`
	// CheckEvery is the time between checks.
	CheckEvery Duration `toml:"check_every" json:"check_every"`
	// Window is when automatic updates may interrupt an app, as "02:00-04:00".
	Window string `toml:"window" json:"window"`
	// Rehearse runs each update out of sight before it is applied.
	Rehearse      bool `toml:"rehearse" json:"rehearse"`
	RequireSigned bool `toml:"require_signed" json:"require_signed"`
	// TrustedKeys are publishers' public keys, or the paths of their files.
	TrustedKeys []string `toml:"trusted_keys" json:"trusted_keys"`
}

var defaultUpdates = Updates{Policy: updates.DefaultPolicy, CheckEvery: Duration(updates.DefaultCheckEvery), Rehearse: true, TrustedKeys: []string{}}

// Engine returns the table as the update engine takes it.
func (u Updates) Engine() updates.Config {
	return updates.Config{
		Policy: u.Policy, CheckEvery: time.Duration(u.CheckEvery), Window: u.Window, SkipRehearsal: !u.Rehearse,
		RequireSigned: u.RequireSigned, TrustedKeys: u.TrustedKeys,
	}
}

// validate tries one key at a time, so that a fault can be placed on its line.
// Keys are left to the engine, since their files may come and go.
func (u Updates) validate() error {
	for key, part := range map[string]updates.Config{
		"updates.policy":      {Policy: u.Policy},
		"updates.check_every": {CheckEvery: time.Duration(u.CheckEvery)},
		"updates.window":      {Window: u.Window},
	} {
		if err := part.Validate(); err != nil {
			return invalid(key, "is wrong: %v", err)
		}
	}
	return nil
}
