package settings

import (
	"maps"
	"slices"
	"strings"
	"time"

	"anteroom/updates/deploy"
)

// maxOtherProperties makes, with manufacturer and model, the five that Device Update can match.
const maxOtherProperties = 3

// Deploy is the [deploy] table: what this device is, and whose deployments it runs.
type Deploy struct {
	// Manufacturer, Model and Properties are matched against a manifest's compatibility.
	Manufacturer string            `toml:"manufacturer" json:"manufacturer"`
	Model        string            `toml:"model" json:"model"`
	Properties   map[string]string `toml:"properties" json:"properties,omitempty"`
	// RootKeys are "microsoft", public keys, or the paths of their files.
	RootKeys []string `toml:"root_keys" json:"root_keys"`
	// AllowScripts and AllowApt open those steps to the inbox, the console and the hub.
	AllowScripts bool `toml:"allow_scripts" json:"allow_scripts"`
	AllowApt     bool `toml:"allow_apt" json:"allow_apt"`
	// Timeout bounds each run of a script or of apt-get.
	Timeout Duration `toml:"timeout" json:"timeout"`
}

// defaultDeploy is a function since decoding a file writes into the list.
func defaultDeploy() Deploy {
	return Deploy{Manufacturer: "anteroom", Model: "kiosk", RootKeys: []string{deploy.MicrosoftRoots}, Timeout: Duration(30 * time.Minute)}
}

// Deployer returns the table as the deployer takes it.
func (d Deploy) Deployer() deploy.Config {
	properties := map[string]string{"manufacturer": d.Manufacturer, "model": d.Model}
	for name, value := range d.Properties {
		properties[name] = strings.TrimSpace(value)
	}
	return deploy.Config{
		Properties: properties, RootKeys: d.RootKeys,
		AllowScripts: d.AllowScripts, AllowApt: d.AllowApt, Timeout: time.Duration(d.Timeout),
	}
}

// validate leaves the keys to each deployment, since their files may come and go.
func (d Deploy) validate() error {
	switch {
	case d.Timeout <= 0:
		return invalid("deploy.timeout", `must be longer than nothing, such as "30m"`)
	case len(d.Properties) > maxOtherProperties:
		return invalid("deploy.properties", "has more than %d entries, which is all that Device Update can match", maxOtherProperties)
	}
	all := d.Deployer().Properties
	for _, name := range slices.Sorted(maps.Keys(all)) {
		key := "deploy." + name
		if _, other := d.Properties[name]; other {
			key = "deploy.properties." + name
		}
		if err := deploy.CheckProperty(name, all[name]); err != nil {
			return invalid(key, "is wrong: %v", err)
		}
	}
	return nil
}
