package settings

import (
	"slices"

	"anteroom/app/internal/fleet/broker"
	"anteroom/app/internal/fleet/protocol"
)

// Fleet is the [fleet] table: the MQTT broker through which an admin manages this device.
type Fleet struct {
	// Broker is its URL. Empty means no fleet.
	Broker string `toml:"broker" json:"broker"`
	Name   string `toml:"name" json:"name"`
	// Groups are in rising order of precedence.
	Groups []string `toml:"groups" json:"groups"`
	// AdminKey is the path of the admin's public key.
	AdminKey string `toml:"admin_key" json:"admin_key"`
	// WatchOnly shows the fleet in the console without joining it.
	WatchOnly bool `toml:"watch_only" json:"watch_only"`

	Username string `toml:"username" json:"username"`
	Password string `toml:"password" json:"password"`
	// These are the paths of PEM files: the broker's authority, and this device's certificate and its key.
	CAFile  string `toml:"ca_file" json:"ca_file"`
	Cert    string `toml:"cert" json:"cert"`
	CertKey string `toml:"cert_key" json:"cert_key"`
}

func (f Fleet) validate() error {
	if f.Broker == "" {
		return nil
	}
	u, err := broker.ParseURL(f.Broker)
	switch {
	case err != nil:
		return invalid("fleet.broker", "%v", err)
	case f.AdminKey == "":
		return invalid("fleet.broker", "needs fleet.admin_key beside it: the path of the .pub file from `anteroom keygen`")
	case f.Name == "" && !f.WatchOnly:
		return invalid("fleet.broker", "needs fleet.name beside it: a name that no other device has")
	case u.Scheme != "mqtts" && f.CAFile+f.Cert != "":
		return invalid("fleet.broker", "must begin with mqtts:// for fleet.ca_file and fleet.cert to be used")
	case f.Cert == "" && f.CertKey != "":
		return invalid("fleet.cert_key", "needs fleet.cert beside it")
	case f.Password != "" && f.Username == "" && u.User.Username() == "":
		return invalid("fleet.password", "needs fleet.username beside it")
	case len(f.Groups) > protocol.MaxGroups:
		return invalid("fleet.groups", "has %d groups, and the limit is %d", len(f.Groups), protocol.MaxGroups)
	}
	if err := protocol.CheckName(f.Name); err != nil && f.Name != "" {
		return invalid("fleet.name", "%v", err)
	}
	for i, group := range f.Groups {
		if err := protocol.CheckName(group); err != nil {
			return invalid("fleet.groups", "has %.70q, which %v", group, err)
		}
		if slices.Contains(f.Groups[:i], group) {
			return invalid("fleet.groups", "has %q twice", group)
		}
	}
	return nil
}
