package updates

import (
	"cmp"
	"fmt"
	"os"
	"time"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates/internal/schedule"
	"anteroom/updates/internal/source"
)

const (
	// DefaultCheckEvery is the time between checks when Config names none.
	DefaultCheckEvery = 6 * time.Hour
	// MinCheckEvery keeps a slip of the unit from flooding a server.
	MinCheckEvery = time.Second
	// DefaultPolicy is the policy when neither Config nor the app names one.
	DefaultPolicy = registry.PolicyManual
)

// Config holds the settings that may change while an Engine runs. The zero
// value is the default.
type Config struct {
	// RequireSigned refuses a package that has no signature.
	RequireSigned bool
	// TrustedKeys holds keys, or the paths of files that hold one. If there are
	// any, a signed app installs only when one of them has signed it.
	TrustedKeys []string
	// Policy holds for the apps that have none of their own.
	Policy     registry.Policy
	CheckEvery time.Duration
	// Window is when updates apply by themselves, such as "02:00-04:00".
	Window string
	// SkipRehearsal applies updates without running them out of sight first.
	SkipRehearsal bool
}

// Validate reports the first setting that cannot be used.
func (c Config) Validate() error {
	switch c.Policy {
	case "", registry.PolicyManual, registry.PolicyDownload, registry.PolicyAutomatic:
	default:
		return fault.New(fault.InvalidArgument, "cannot use the policy %.40q: write manual, download or automatic", c.Policy)
	}
	if c.CheckEvery != 0 && c.CheckEvery < MinCheckEvery {
		return fault.New(fault.InvalidArgument, "cannot check for updates every %s: the least is %s", c.CheckEvery, MinCheckEvery)
	}
	if _, err := schedule.ParseWindow(c.Window); err != nil {
		return err
	}
	_, err := c.trustedKeys()
	return err
}

func (c Config) policyOf(app registry.App) registry.Policy {
	return cmp.Or(app.Settings.Policy, c.Policy, DefaultPolicy)
}

// trustedKeys returns the keys in the form that is pinned.
func (c Config) trustedKeys() ([]string, error) {
	var keys []string
	for i, text := range c.TrustedKeys {
		read := source.ParseKey
		if _, err := os.Stat(text); err == nil {
			read = ReadKey
		}
		key, err := read(text)
		if err != nil {
			// The text is not quoted, since it may be a secret key given by mistake.
			return nil, fmt.Errorf("trusted key %d is neither a key nor the path of one: %w", i+1, err)
		}
		keys = append(keys, key)
	}
	return keys, nil
}
