package settings

import "anteroom/registry"

// SelfUpdate is the [self_update] table: where new releases of Anteroom come from.
type SelfUpdate struct {
	URL string `toml:"url" help:"The folder that anteroom self-update publish wrote, on any static host."`
	Key string `toml:"key" file:"release-key" help:"The public key that signs the releases, or the path of its file."`
}

func (s SelfUpdate) validate() error {
	switch {
	case s.URL == "":
		return nil
	case registry.OriginOf(s.URL) == "":
		return invalid("self_update.url", "is not an http or https URL")
	case s.Key == "":
		return invalid("self_update.url", "needs self_update.key beside it, since only signed releases are installed")
	}
	return nil
}
