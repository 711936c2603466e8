package updates

import (
	"slices"

	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/registry/manifest"
	"anteroom/registry/textfile"
	"anteroom/updates/internal/feed"
	"anteroom/updates/internal/source"
	"anteroom/updates/signing"
)

// SetKey replaces an app's pinned key, for when the publisher has lost theirs.
// With no key, the next one that the app's source presents is pinned.
func (e *Engine) SetKey(id, key, by string) (registry.App, error) {
	message := "the key was cleared"
	if key != "" {
		var err error
		if key, err = source.ParseKey(key); err != nil {
			return registry.App{}, err
		}
		message = "the key is now " + key
	}
	defer e.files.Tidy()
	return e.store.Change(id, func(app *registry.App, entry *registry.Entry) error {
		if !app.Packaged() {
			return fault.New(fault.InvalidState, "cannot give %s a key: it is a hosted app, which has no package to sign", app.Name())
		}
		if app.Updates.Key != key {
			app.Updates.Key = key
			forgetUpdate(app)
			*entry = registry.Entry{Kind: registry.KeyChanged, By: by, Message: message}
		}
		return nil
	})
}

// ReadKey returns the public key in a file, text or DER, in the form that is pinned.
func ReadKey(path string) (string, error) {
	data, err := textfile.ReadBytes(path, signing.MaxKeyFile)
	if err != nil {
		return "", err
	}
	return source.ParseKey(string(data))
}

// signers are the keys that sign a release, the present one last: a site's
// chain of rotations, or a bundle's ID. An unsigned release has none.
type signers []string

func signersOf(src *source.Source, content *source.Content) signers {
	if content != nil && content.BundleID != "" {
		return signers{content.BundleID}
	}
	if src == nil {
		return nil
	}
	return src.Signers()
}

func (s signers) present() string {
	if len(s) == 0 {
		return ""
	}
	return s[len(s)-1]
}

// include fails unless the key, if there is one, is among the signers.
func (s signers) include(key string) error {
	switch {
	case key == "" || slices.Contains(s, key):
		return nil
	case len(s) == 0:
		return fault.New(fault.Unsigned, "cannot trust the release: it is not signed, and this app has a trusted key; publish it with that key")
	default:
		return fault.New(fault.BadSignature, "cannot trust the release: it is signed by %s, and this app's trusted key is %s; publish it with that key", s.present(), key)
	}
}

// admit judges a package's signers against the key that its app has, or else
// against the device's settings.
func (c Config) admit(s signers, key string) error {
	switch {
	case key != "":
		return s.include(key)
	case len(s) == 0 && c.RequireSigned:
		return fault.New(fault.Unsigned, "cannot trust the package: it is not signed, and this device takes only signed apps; publish it with --key")
	case len(s) == 0 || len(c.TrustedKeys) == 0:
		return nil
	}
	trusted, err := c.trustedKeys()
	if err != nil || slices.ContainsFunc(trusted, func(key string) bool { return slices.Contains(s, key) }) {
		return err
	}
	return fault.New(fault.BadSignature, "cannot trust the package: its key, %s, is not among this device's trusted keys; add it to them in the settings", s.present())
}

// siteTrust is what an app's published site is held to.
func siteTrust(app registry.App) feed.Trust {
	trust := feed.Trust{Key: source.SiteKey(app.Updates.Key)}
	if site := app.Updates.Site; site != nil && site.Key == trust.Key {
		trust.Serial = site.Serial
	}
	return trust
}

// recordTrust records a source's key and serial, once it has been admitted.
func recordTrust(app *registry.App, src *source.Source, s signers) {
	if f := src.Feed; f != nil {
		site := &registry.Site{ID: f.ID, Identity: f.Identity(), Serial: f.Serial, Key: s.present()}
		if old := app.Updates.Site; old != nil && f.Signed && old.Identity == site.Identity {
			site.Serial = max(site.Serial, old.Serial)
		}
		app.Updates.Site = site
	}
	if key := s.present(); key != "" {
		app.Updates.Key = key
	}
}

// verifyTrust applies every rule of trust to an install over app, which may be nil.
// It can be asked before the package is there, if the source is a site.
func (p *Prepared) verifyTrust(app *registry.App) error {
	s := signersOf(p.source, p.content)
	if err := s.include(p.givenKey); err != nil {
		return err
	}
	if p.source.Kind == source.Hosted {
		return p.content.Release.Manifest.CheckPrivilege(false)
	}
	key := p.givenKey
	// The admin's key may hand an app to a new publisher, but it cannot bring
	// back a key that the app's own site has retired.
	if app != nil && app.Updates.Key != "" && (key == "" || p.sameIdentity(*app)) {
		key = app.Updates.Key
	}
	if err := p.engine.options.Config().admit(s, key); err != nil {
		return err
	}
	if app != nil && p.request.Version == "" {
		if err := p.checkFresh(*app); err != nil {
			return err
		}
	}
	if p.content == nil {
		return nil
	}
	return p.content.Inner.CheckPrivilege(len(s) > 0 || p.source.Local())
}

// checkFresh refuses a signed release that is older than what the app has seen.
func (p *Prepared) checkFresh(app registry.App) error {
	if f, seen := p.source.Feed, siteTrust(app); f != nil && seen.Key != "" && f.Serial < seen.Serial && p.sameIdentity(app) {
		return fault.New(fault.Replay, "cannot install %s: this is an old copy of its site (serial %d; this device has seen %d); use a newer copy, or ask for a version by name",
			app.Name(), f.Serial, seen.Serial)
	}
	if p.content != nil && app.Settings.Pin == "" {
		return checkBundleFresh(app, p.content)
	}
	return nil
}

func checkBundleFresh(app registry.App, content *source.Content) error {
	if version := content.Release.Version; content.BundleID != "" && manifest.CompareVersions(version, app.Current.Version) < 0 {
		return fault.New(fault.Replay, "cannot use version %s of %s: version %s is installed; to go back, ask for that version by name",
			version, app.Name(), app.Current.Version)
	}
	return nil
}
