// Package publish owns the making of sites. It adds a built web app, as one
// more release, to a folder that any static host can serve.
//
// The same input gives the same bytes: nothing reads the clock or a file's
// date. Nothing that a reader may need is removed or changed, and manifest.json
// is written last, so the site is valid at every instant.
package publish

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"html"
	"io"
	"slices"
	"strings"

	"anteroom/registry/archive"
	"anteroom/registry/fault"
	"anteroom/registry/manifest"
	"anteroom/updates/internal/feed"
	"anteroom/updates/internal/patch"
	"anteroom/updates/signing"
)

const (
	// DefaultPatches is how many earlier releases get a patch to a new one.
	DefaultPatches = 3
	// MaxPatches is low because every device downloads the list of them.
	MaxPatches = 20
	// MaxNotes bounds the bytes of a release's notes.
	MaxNotes = feed.MaxNotes
)

// Options describe a release.
type Options struct {
	// Dir is the built app, and Site the folder to add it to, made if need be.
	Dir, Site string
	Version   string
	// Name defaults to that of the app's manifest, of the site so far, or of
	// the start page.
	Name string
	// ID tells the app from the publisher's others. The first release fixes it,
	// by default from the name.
	ID    string
	Notes string
	// Channels default to the one that devices follow unless told otherwise.
	Channels []string
	// Key signs the site. RetiredKey, if set, is the key that has signed it so
	// far, and hands the app over to Key.
	Key, RetiredKey *signing.PrivateKey
	// Patches is how many earlier releases get a patch: DefaultPatches if zero,
	// and none if negative.
	Patches int
	// Progress, if set, hears of each slow step as it starts.
	Progress func(step string)
}

// Result describes a release as the site now has it. Paths are relative to the
// site, with slashes.
type Result struct {
	ID       string   `json:"id"`
	Name     string   `json:"name"`
	Version  string   `json:"version"`
	Channels []string `json:"channels"`
	Manifest string   `json:"manifest"`
	Package  string   `json:"package"`
	Size     int64    `json:"size"`
	Patches  []Patch  `json:"patches"`
	// Key is the public key that checks the site, or empty if it is unsigned.
	Key    string `json:"key,omitempty"`
	Serial int64  `json:"serial"`
	// Unchanged is set if the site already said all this.
	Unchanged bool     `json:"unchanged"`
	Warnings  []string `json:"warnings"`
}

// Patch leads to the release from the earlier version From.
type Patch struct {
	From string `json:"from"`
	Path string `json:"path"`
	Size int64  `json:"size"`
}

// A publisher is one run of Publish.
type publisher struct {
	Options
	folder   *folder
	site     feed.Site
	warnings []string
}

// Publish adds a release to a site. A version that the site has may be given
// again with the same files, to add it to a channel, change its notes or rotate
// the key. On failure the site says what it said before.
func Publish(ctx context.Context, options Options) (Result, error) {
	result, err := publish(ctx, options)
	if err != nil {
		return Result{}, fmt.Errorf("cannot publish: %w", err)
	}
	return result, nil
}

func publish(ctx context.Context, options Options) (Result, error) {
	p := &publisher{Options: options, warnings: []string{}}
	if err := p.tidyOptions(); err != nil {
		return Result{}, err
	}
	var err error
	if p.folder, err = openFolder(p.Site); err != nil {
		return Result{}, err
	}
	defer p.folder.close()
	if err := p.readSite(ctx); err != nil {
		return Result{}, err
	}
	app, err := p.readApp()
	if err != nil {
		return Result{}, err
	}
	name := html.UnescapeString(app.header.Name)
	if err := p.settleID(name); err != nil {
		return Result{}, err
	}
	release, err := p.addRelease(ctx, app)
	if err != nil {
		return Result{}, err
	}
	if p.site.Offered().Version == release.Version {
		p.site.Header = app.header
	}
	changed, err := p.writeSite(ctx)
	if err != nil {
		return Result{}, err
	}
	return p.result(release, name, !changed), nil
}

func (p *publisher) tidyOptions() error {
	p.Version, p.Name = strings.TrimSpace(p.Version), strings.TrimSpace(p.Name)
	p.Notes = strings.ToValidUTF8(strings.TrimSpace(strings.ReplaceAll(p.Notes, "\r\n", "\n")), "\uFFFD")
	p.Patches = cmp.Or(p.Patches, DefaultPatches)
	p.Channels = slices.Compact(slices.Sorted(slices.Values(p.Channels)))
	if len(p.Channels) == 0 {
		p.Channels = []string{feed.DefaultChannel}
	}
	switch {
	case p.Dir == "" || p.Site == "":
		return invalid("both the app's folder and the site's are needed")
	case p.Patches > MaxPatches:
		return fault.New(fault.LimitExceeded, "a release has at most %d patches", MaxPatches)
	case p.RetiredKey != nil && p.Key == nil:
		return invalid("a retired key needs a new key to hand the app to")
	}
	return feed.Release{Version: p.Version, Notes: p.Notes, Channels: p.Channels}.CheckText()
}

// addRelease packs the app and gives it its place in the list of releases.
func (p *publisher) addRelease(ctx context.Context, app *app) (feed.Release, error) {
	p.step("Packing %s", p.Dir)
	zip, err := p.folder.stage(func(w io.Writer) error { return archive.PackFolder(ctx, app.files, w, app.added) })
	if err != nil {
		return feed.Release{}, err
	}
	packed, err := archive.Open(zip.path)
	if err != nil {
		return feed.Release{}, err
	}
	defer packed.Close()
	release := feed.Release{Version: p.Version, Notes: p.Notes, Channels: p.Channels, Size: zip.size, SHA256: zip.sha256}
	if release.Digest, err = patch.Digest(ctx, packed); err != nil {
		return feed.Release{}, err
	}
	place, err := p.place(&release)
	if err != nil {
		return feed.Release{}, err
	}
	// Another build of Anteroom may zip the same files into other bytes.
	if release.SHA256 == zip.sha256 {
		p.folder.keep(zip, release.Path())
	}
	if place == 0 {
		if err := p.addPatches(ctx, &release, packed); err != nil {
			return feed.Release{}, err
		}
	}
	p.site.Releases = slices.Insert(p.site.Releases, place, release)
	p.site.First = cmp.Or(p.site.First, feed.Short(release.Digest))
	return release, nil
}

// place returns where a release belongs in the list. If its version is there
// already, it takes that entry out and merges it into release.
func (p *publisher) place(release *feed.Release) (int, error) {
	releases := p.site.Releases
	at := slices.IndexFunc(releases, func(r feed.Release) bool { return r.Version == p.Version })
	if at < 0 {
		p.warnOfDowngrades()
		return 0, nil
	}
	known := releases[at]
	if known.Digest != release.Digest {
		return 0, invalid("the site already has version %q, with other files or another name, and devices may have it too; give this one a new version", p.Version)
	}
	known.Notes = cmp.Or(p.Notes, known.Notes)
	overtaken := func(channel string) bool {
		_, ok := feed.Newest(releases[:at], channel)
		return ok
	}
	if slices.ContainsFunc(p.Channels, func(channel string) bool { return !slices.Contains(known.Channels, channel) }) {
		p.warnOfDowngrades()
		// At the head of the list it must not come back on a channel that has moved on.
		known.Channels = append(slices.DeleteFunc(known.Channels, overtaken), p.Channels...)
		known.Channels = slices.Compact(slices.Sorted(slices.Values(known.Channels)))
		*release, p.site.Releases = known, slices.Delete(releases, at, at+1)
		return 0, nil
	}
	if slices.ContainsFunc(p.Channels, overtaken) {
		p.warn("a later release stays the newest; to go back to these files, publish them as a new version")
	}
	*release, p.site.Releases = known, slices.Delete(releases, at, at+1)
	return at, nil
}

func (p *publisher) warnOfDowngrades() {
	for _, channel := range p.Channels {
		if newest, ok := feed.Newest(p.site.Releases, channel); ok && manifest.CompareVersions(p.Version, newest.Version) < 0 {
			p.warn("%s replaces %s on the channel %q, although it looks older", p.Version, newest.Version, channel)
		}
	}
}

// settleID fixes the site's ID at its first release, and guards it after that.
func (p *publisher) settleID(name string) error {
	if p.site.ID == "" {
		if p.ID == "" && manifest.IsTemplateName(name) {
			p.warn("%q is a template's name, and a device takes all apps of one name and key for the same; publish to a new site with --name", name)
		}
		p.site.ID = cmp.Or(p.ID, idFromName(name))
		return feed.CheckLabel("id", p.site.ID)
	}
	if p.ID != "" && p.ID != p.site.ID {
		return invalid("the site is that of the app %q, not %q; give each app a site of its own", p.site.ID, p.ID)
	}
	return nil
}

// idFromName keeps a name's ASCII words, and adds a hash if that loses any of it.
func idFromName(name string) string {
	const maxLength = 40
	words := strings.FieldsFunc(strings.ToLower(name), func(c rune) bool { return (c < 'a' || c > 'z') && (c < '0' || c > '9') })
	id := strings.Join(words, "-")
	if id != "" && len(id) <= maxLength && !strings.ContainsFunc(name, func(c rune) bool { return c > '~' }) {
		return id
	}
	sum := sha256.Sum256([]byte(name))
	return cmp.Or(strings.TrimSuffix(id[:min(len(id), maxLength)], "-"), "app") + "-" + hex.EncodeToString(sum[:4])
}

func (p *publisher) result(release feed.Release, name string, unchanged bool) Result {
	result := Result{
		ID: p.site.ID, Name: name, Version: release.Version, Channels: release.Channels,
		Manifest: feed.ManifestFile, Package: release.Path(), Size: release.Size, Patches: []Patch{},
		Serial: p.site.Serial, Unchanged: unchanged, Warnings: p.warnings,
	}
	if p.Key != nil {
		result.Key = p.Key.Public().String()
	}
	for _, earlier := range p.site.Releases {
		if found, ok := release.PatchFrom(earlier.Digest); ok {
			result.Patches = append(result.Patches, Patch{From: earlier.Version, Path: found.Path(), Size: found.Size})
		}
	}
	return result
}

func (p *publisher) step(format string, args ...any) {
	if p.Progress != nil {
		p.Progress(fmt.Sprintf(format, args...))
	}
}

func (p *publisher) warn(format string, args ...any) {
	p.warnings = append(p.warnings, fmt.Sprintf(format, args...))
}

func invalid(format string, args ...any) error {
	return fault.New(fault.InvalidArgument, format, args...)
}
