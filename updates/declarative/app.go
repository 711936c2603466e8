package declarative

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/updates/desired"
	"anteroom/updates/fetch"
)

// appPayload is the part of app.managed that has a meaning for a web app.
type appPayload struct {
	ManifestURL, AppStoreID, BundleID, AppComposedIdentifier string

	InstallBehavior               struct{ Install string }
	UpdateBehavior                *struct{ AutomaticAppUpdates string }
	AppConfig                     struct{ DataAssetReference string }
	LegacyAppConfigAssetReference string
}

// appKeys lists the keys of Apple's schema, and whether each has an effect here.
var appKeys = map[string]bool{
	"ManifestURL": true, "AppStoreID": true, "BundleID": true, "AppComposedIdentifier": true,
	"InstallBehavior.Install": true, "UpdateBehavior.AutomaticAppUpdates": true,
	"AppConfig.DataAssetReference": true, "LegacyAppConfigAssetReference": true,

	"InstallBehavior.Version": false, "InstallBehavior.License": false, "InstallBehavior.AllowDownloadsOverCellular": false,
	"AppConfig.Passwords": false, "AppConfig.Identities": false, "AppConfig.Certificates": false,
	"IncludeInBackup": false, "iOSApp": false, "Attributes": false, "ExtensionConfigs": false,
}

// readApp returns what an app.managed configuration wants, and the identifier
// of the asset that holds the app's own configuration.
func readApp(d declaration, local bool) (want desired.Want, asset string, err error) {
	var p appPayload
	if err := decode(d.Payload, &p); err != nil {
		return want, "", err
	}
	// Even a faulty configuration may tell which app it is about.
	from, unusable := locate("ManifestURL", p.ManifestURL, local)
	want = desired.Want{Key: d.Identifier, From: from, Prune: unusable == nil}
	if want.Presence, want.Policy, err = p.behaviour(); err != nil {
		return want, "", err
	}
	names := slices.DeleteFunc([]string{p.ManifestURL, p.AppStoreID, p.BundleID, p.AppComposedIdentifier},
		func(name string) bool { return strings.TrimSpace(name) == "" })
	switch {
	case len(names) != 1:
		err = errors.New("it needs exactly one of ManifestURL, AppComposedIdentifier, AppStoreID and BundleID")
	case names[0] == p.ManifestURL:
		err = unusable
	case names[0] == p.AppComposedIdentifier:
		// What follows the bundle ID is Apple's code signature.
		want.PackageID, want.Adopt = strings.Fields(names[0])[0], true
	default:
		want = desired.Want{Key: d.Identifier, Presence: desired.Frozen, Invalid: fault.From(fault.New(fault.Unsupported,
			"cannot install %.80s from the App Store: Anteroom runs web apps; give a ManifestURL", names[0]))}
	}
	return want, cmp.Or(p.AppConfig.DataAssetReference, p.LegacyAppConfigAssetReference), err
}

func (p appPayload) behaviour() (desired.Presence, registry.Policy, error) {
	presence, ok := map[string]desired.Presence{"": desired.Optional, "optional": desired.Optional, "required": desired.Required}[folded(p.InstallBehavior.Install)]
	if !ok {
		return "", "", fmt.Errorf("InstallBehavior.Install is %.40q, and must be Optional or Required", p.InstallBehavior.Install)
	}
	if p.UpdateBehavior == nil {
		return presence, registry.PolicyManual, nil
	}
	switch updates := p.UpdateBehavior.AutomaticAppUpdates; folded(updates) {
	case "alwayson":
		return presence, registry.PolicyAutomatic, nil
	case "alwaysoff", "storesettings":
		return presence, registry.PolicyManual, nil
	default:
		return "", "", fmt.Errorf("UpdateBehavior.AutomaticAppUpdates is %.40q, and must be AlwaysOn, AlwaysOff or StoreSettings", updates)
	}
}

func folded(word string) string { return strings.ToLower(strings.TrimSpace(word)) }

// locate reads a URL. Only a declaration in the folder may name a local file.
func locate(key, address string, local bool) (desired.Location, error) {
	address = strings.TrimSpace(address)
	if filepath.IsAbs(address) {
		address = fetch.FileURL(address)
	}
	if _, isFile := fetch.FilePath(address); isFile && local {
		return desired.Location{URL: address, Local: true}, nil
	}
	if u, err := url.Parse(address); err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return desired.Location{}, fmt.Errorf("%s is not an http or https URL", key)
	}
	return desired.Location{URL: address}, nil
}

// noteIgnoredKeys tells the admin of keys that have no effect, such as a misspelt one.
func noteIgnoredKeys(d declaration, status *DeclarationStatus) {
	var payload map[string]any
	if decode(d.Payload, &payload) != nil {
		return
	}
	var unsupported, strange []string
	var walk func(prefix string, members map[string]any)
	walk = func(prefix string, members map[string]any) {
		for _, key := range slices.Sorted(maps.Keys(members)) {
			inner, isObject := members[key].(map[string]any)
			switch effect, known := appKeys[prefix+key]; {
			case !known && isObject && prefix == "":
				walk(key+".", inner)
			case !known:
				strange = append(strange, prefix+key)
			case !effect:
				unsupported = append(unsupported, prefix+key)
			}
		}
	}
	walk("", payload)
	if len(strange) > 0 {
		status.note("Error.UnknownPayloadKeys", Details{UnknownPayloadKeys: strange}, "These keys are unknown: %s.", strings.Join(strange, ", "))
	}
	if len(unsupported) > 0 {
		status.note("Info.UnsupportedSettings", Details{Settings: unsupported}, "These settings mean nothing for a web app: %s.", strings.Join(unsupported, ", "))
	}
}
