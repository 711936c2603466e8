// Package feed owns the format of a published site: what Anteroom adds to a
// mini-manifest, and the rules by which a device trusts it.
//
// One signature covers manifest.json. That file holds the SHA-256 of every
// package, patch and list of older releases, so the host that serves them is
// trusted with nothing. Freshness comes from a serial number and never from a
// clock. A key is replaced only by a statement that the key before it signed.
package feed

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"anteroom/registry/fault"
	"anteroom/updates/signing"
)

// DefaultChannel is the channel of a release, or a device, that names none.
const DefaultChannel = "default"

// Feed is a site's verified list of releases.
type Feed struct {
	// ID names the app among those of its publisher.
	ID string
	// Serial rises each time the site changes.
	Serial int64
	// Releases are the ones in manifest.json, the latest published first. The
	// newest of every channel is among them; All returns the others too.
	Releases []Release
	// Key signed the feed, and is the one to pin from now on.
	Key    signing.PublicKey
	Signed bool
	// Rotations lead from the site's first key to Key.
	Rotations []Rotation
	// First tells apart unsigned apps that have the same ID. It is the start of
	// the digest of the site's first release.
	First string

	older string // SHA-256 of the newest page of the full list, if there is one
	base  *url.URL
	get   Get
}

// Release is one version of the app.
type Release struct {
	Version  string   `json:"version"`
	Notes    string   `json:"notes,omitempty"`
	Channels []string `json:"channels"`
	// URL is absolute. It is set on reading, from Path.
	URL    string `json:"-"`
	Size   int64  `json:"size"`
	SHA256 string `json:"sha256"`
	// Digest covers the files' names and contents. A patched package has the
	// release's digest but not its SHA256, which covers the zip's own bytes.
	Digest  string  `json:"digest"`
	Patches []Patch `json:"patches,omitempty"`
}

// Patch turns an earlier release into the one that lists it.
type Patch struct {
	// From is the start of the earlier release's digest.
	From string `json:"from"`
	// URL is absolute. It is set on reading, from Path.
	URL    string `json:"-"`
	Size   int64  `json:"size"`
	SHA256 string `json:"sha256"`
}

// Get fetches a document beside the manifest. It fails with fault.NotFound if
// there is none.
type Get func(ctx context.Context, url string) ([]byte, error)

// PatchFrom returns the patch that fits the release with the given digest.
func (r Release) PatchFrom(digest string) (Patch, bool) {
	for _, p := range r.Patches {
		if strings.HasPrefix(digest, p.From) {
			return p, true
		}
	}
	return Patch{}, false
}

// Newest returns the release that was last published on a channel, from a list
// in the order of Feed.Releases.
func Newest(releases []Release, channel string) (Release, bool) {
	for _, r := range releases {
		if slices.Contains(r.Channels, channel) {
			return r, true
		}
	}
	return Release{}, false
}

// Select returns exactly version, whatever its channel; or, if version is
// empty, the newest release on channel.
func (f *Feed) Select(ctx context.Context, channel, version string) (Release, error) {
	if version != "" {
		return f.find(ctx, version)
	}
	channel = cmp.Or(channel, DefaultChannel)
	if r, ok := Newest(f.Releases, channel); ok {
		return r, nil
	}
	return Release{}, fault.New(fault.NotFound, "cannot find a release on the channel %q; the site has: %s",
		channel, strings.Join(channelsOf(f.Releases), ", "))
}

func (f *Feed) find(ctx context.Context, version string) (Release, error) {
	matches := func(r Release) bool { return r.Version == version }
	if i := slices.IndexFunc(f.Releases, matches); i >= 0 {
		return f.Releases[i], nil
	}
	for page, err := range f.pages(ctx) {
		if err != nil {
			return Release{}, err
		}
		if i := slices.IndexFunc(page, matches); i >= 0 {
			return page[i], nil
		}
	}
	return Release{}, fault.New(fault.NotFound, "cannot find version %q on the site; its latest is %q", version, f.Releases[0].Version)
}

// All returns every release, the latest published first.
func (f *Feed) All(ctx context.Context) ([]Release, error) {
	if f.older == "" {
		return slices.Clone(f.Releases), nil
	}
	var all []Release
	for page, err := range f.pages(ctx) {
		if err != nil {
			return nil, err
		}
		all = append(all, page...)
	}
	// Only manifest.json lists patches.
	for _, listed := range f.Releases {
		if i := slices.IndexFunc(all, func(r Release) bool { return r.Version == listed.Version }); i >= 0 {
			all[i] = listed
		}
	}
	return all, nil
}

func channelsOf(releases []Release) []string {
	var channels []string
	for _, r := range releases {
		channels = append(channels, r.Channels...)
	}
	slices.Sort(channels)
	return slices.Compact(channels)
}

// Identity names the app on every host and across key rotations. That of a
// signed site holds its first key, so nobody else can present it.
func (f *Feed) Identity() string {
	if !f.Signed {
		return f.unsignedPrefix() + f.First
	}
	return fmt.Sprintf("site:%s:%s", f.ID, f.Keys()[0])
}

// Continues reports whether the feed may update an app that was installed from
// the same address under the given identity. An unsigned site may be made
// afresh or start to sign, and both change its identity.
func (f *Feed) Continues(identity string) bool {
	return identity == f.Identity() || strings.HasPrefix(identity, f.unsignedPrefix())
}

func (f *Feed) unsignedPrefix() string { return "site:" + f.ID + ":unsigned:" }
