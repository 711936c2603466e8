package settings

import (
	"maps"
	"slices"
	"strings"
	"time"

	"anteroom/updates/deploy"
)

// Deploy is the [deploy] table: what this device is, and whose deployments it runs.
type Deploy struct {
	Manufacturer string `toml:"manufacturer" default:"anteroom" help:"Matched against a manifest's compatibility."`
	Model        string `toml:"model" default:"kiosk" help:"Matched in the same way."`
	// With the two above, three make the five that Device Update can match.
	Properties map[string]string `toml:"properties" max:"3" help:"More such properties, as in { site = \"north\" }."`

	RootKeys     []string `toml:"root_keys" default:"microsoft" file:"root-key" help:"Whose signatures count: \"microsoft\" for the Device Update service's two roots, an RSA public key in PEM, or the path of such a key, a certificate, a JWK or a root key package."`
	AllowScripts bool     `toml:"allow_scripts" help:"Open script steps to the inbox, the console and the hub."`
	AllowApt     bool     `toml:"allow_apt" help:"The same for apt steps."`
	Timeout      Duration `toml:"timeout" default:"30m" min:"1ms" help:"The limit on each run of a script or of apt-get."`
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
