package settings

import "anteroom/registry"

// SelfUpdate is the [self_update] table: where new releases of Anteroom come from.
type SelfUpdate struct {
	// URL is the folder that "anteroom self-update publish" wrote, on any static host.
	URL string `toml:"url" json:"url"`
	// Key is the public key that signs the releases, or the path of its file.
	Key string `toml:"key" json:"key"`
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
