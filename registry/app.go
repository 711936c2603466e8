package registry

import (
	"cmp"
	"encoding/json"
	"time"

	"anteroom/registry/fault"
	"anteroom/registry/manifest"
)

// App is the stored record of an installed app. Its JSON form is a stored
// format: fields may be added, never renamed.
//
// The store hands out copies that share slices and pointers with its own.
// Treat them as read-only, except inside Store.Change, which works on a deep copy.
type App struct {
	ID string `json:"id"`
	// Identity decides whether an install is this app again. ID derives from it.
	Identity string `json:"identity"`
	// PackageID is a management protocol's name for the app, if one gave it.
	PackageID string `json:"packageId,omitempty"`
	// ManifestURL is what the app was installed from; a file: URL for local files.
	ManifestURL   string          `json:"manifestURL"`
	InstallOrigin string          `json:"installOrigin,omitempty"`
	InstallTime   time.Time       `json:"installTime"`
	Parameters    json.RawMessage `json:"parameters,omitempty"`
	// Address is that of the page that someone gave to install the app, without secrets.
	Address string `json:"address,omitempty"`
	// Qualifier tells the app from another that had its name when it was installed.
	Qualifier string `json:"qualifier,omitempty"`
	// Traits are set for a package that has no address or key to be known by.
	Traits *Traits `json:"traits,omitempty"`

	// Current is the release that launches. Previous is kept for a rollback,
	// and Staged is downloaded, verified and waiting to be applied.
	Current  Release  `json:"current"`
	Previous *Release `json:"previous,omitempty"`
	Staged   *Release `json:"staged,omitempty"`
	// Fallback is the last release that is known to work, kept while Previous
	// has not served its probation either.
	Fallback *Release `json:"fallback,omitempty"`
	// Refused is the release that last failed its rehearsal, kept until there
	// is another so that an admin can apply it anyway.
	Refused *Release `json:"refused,omitempty"`
	// OnTrial is set from an update until Current has come up once, and
	// Probation until it has also run for a while.
	OnTrial   bool       `json:"onTrial,omitempty"`
	Probation *Probation `json:"probation,omitempty"`
	Updates   Updates    `json:"updates"`
	Storage   Storage    `json:"storage,omitzero"`

	Credentials Credentials `json:"credentials,omitzero"`

	Settings Settings `json:"settings"`
	Managed  *Managed `json:"managed,omitempty"`
	// Position is the place in the admin's order; the store sets it on Add.
	Position int `json:"position"`
}

// Release is one immutable version of an app.
type Release struct {
	Version  string            `json:"version"`
	Manifest manifest.Manifest `json:"manifest"`
	// Package is the SHA-256 (hex) of the stored archive, and so its name for
	// Store.PackagePath. It is empty for a hosted app.
	Package string `json:"package,omitempty"`
	// Digest identifies the release's content, however it was delivered.
	Digest string `json:"digest"`
	// Size is the bytes that the archive takes on disk.
	Size int64 `json:"size,omitempty"`
	// Icon names the stored icon for Store.Icon; empty for a generated tile.
	Icon     string `json:"icon,omitempty"`
	Maskable bool   `json:"maskable,omitempty"`
	Notes    string `json:"notes,omitempty"`
	// Source is a fingerprint of what announced the release, where nothing but
	// a change in that tells of an update.
	Source string `json:"source,omitempty"`
	// Published is the package as it was offered, from which a damaged archive
	// can be fetched again.
	Published File `json:"published,omitzero"`
	// Snapshot names the app's web storage as this release left it. The current
	// release has one only from a rollback until it has come up on the newer data.
	Snapshot string `json:"snapshot,omitempty"`
}

// Start is the manifest's start URL. A packaged web site opens at its folder, as
// it does for its visitors, since no router matches "/index.html".
func (r Release) Start() string {
	start := r.Manifest.Local().StartURL
	if r.Package != "" && (r.Manifest.Format == manifest.Page || r.Manifest.Format == manifest.W3C) {
		return manifest.WithoutIndex(start)
	}
	return start
}

// File is something to download. Without a SHA256, Size is only a claim. The
// URL may hold secrets.
type File struct {
	URL    string `json:"url"`
	Size   int64  `json:"size,omitempty"`
	SHA256 string `json:"sha256,omitempty"`
}

// Traits are what a later hand-made package of the same app is recognised by.
type Traits struct {
	// Place is the origin that the package came from; empty for a local one.
	Place string `json:"place,omitempty"`
	// ID and Name are from the package's manifest, Title from its start page.
	ID    string `json:"id,omitempty"`
	Name  string `json:"name,omitempty"`
	Title string `json:"title,omitempty"`
	// Stem is the file's name without its extension and version.
	Stem string `json:"stem,omitempty"`
	// Numbered is set when the file's name did have a version.
	Numbered bool `json:"numbered,omitempty"`
}

// Updates is what the app's update source has said so far.
type Updates struct {
	// URL is where checks go; empty when the app has no update source. It may
	// hold secrets.
	URL string `json:"url,omitempty"`
	// Page is the page that linked to a hosted app's manifest, if one did.
	Page string `json:"page,omitempty"`
	// Site is set when the source is a published site.
	Site *Site `json:"site,omitempty"`
	// Cache makes the next check conditional.
	Cache Cache `json:"cache,omitzero"`
	// Channel is the one that was asked for when Offer or Staged was found.
	Channel string `json:"channel,omitempty"`
	// Key is the pinned signing key, or a signed bundle's ID; empty for an unsigned app.
	Key       string       `json:"key,omitempty"`
	Offer     *Offer       `json:"offer,omitempty"`
	LastCheck time.Time    `json:"lastCheck,omitzero"`
	LastError *fault.Error `json:"lastError,omitempty"`
	// Rejected lists releases that were refused or rolled back, and are not offered again.
	Rejected  []Rejection `json:"rejected,omitempty"`
	Rehearsal *Rehearsal  `json:"rehearsal,omitempty"`
	// BytesSaved totals what patches spared over full packages.
	BytesSaved int64 `json:"bytesSaved,omitempty"`
}

// Site is the newest state of a published site that the device has seen.
type Site struct {
	ID       string `json:"id"`
	Identity string `json:"identity"`
	// Serial counts only while Key, which signed it, is the pinned key.
	Serial int64  `json:"serial"`
	Key    string `json:"key,omitempty"`
}

// Cache holds the HTTP validators of the last answer to a check.
type Cache struct {
	ETag         string `json:"etag,omitempty"`
	LastModified string `json:"lastModified,omitempty"`
	// Basis is a fingerprint of the app's state at that check. In another
	// state, the same answer may mean something else.
	Basis string `json:"basis,omitempty"`
}

// Offer is a release that is available and not yet downloaded. It holds all
// that the download needs. An app never has both an Offer and a Staged release.
type Offer struct {
	Version string `json:"version"`
	Notes   string `json:"notes,omitempty"`
	// Remaining is the bytes still to fetch; 0 when unknown.
	Remaining int64 `json:"remaining,omitempty"`

	Package File `json:"package"`
	// Patch makes the release from the current one.
	Patch *File `json:"patch,omitempty"`
	// Digest is known beforehand only from a published site.
	Digest string `json:"digest,omitempty"`
	// Source becomes Release.Source.
	Source string `json:"source,omitempty"`
	// Name is for a package that names itself nowhere.
	Name string `json:"name,omitempty"`
	// Mini is the plain mini-manifest, found at MiniURL, that the package must match.
	Mini    json.RawMessage `json:"mini,omitempty"`
	MiniURL string          `json:"miniURL,omitempty"`
	// Bundle is set when the package must be a signed bundle of exactly Version.
	Bundle bool `json:"bundle,omitempty"`
}

// Rejection records why a release was refused or rolled back.
type Rejection struct {
	Version string `json:"version"`
	Digest  string `json:"digest"`
	Source  string `json:"source,omitempty"`
	Reason  string `json:"reason"`
	// Failed is set when the release was found broken, rather than someone
	// asking for the rollback. Installing it again is then refused too.
	Failed bool `json:"failed,omitempty"`
	// Refused is set when its rehearsal found that, so that it was never applied.
	Refused bool `json:"refused,omitempty"`
}

// Packaged reports whether Anteroom keeps the app's files.
func (a App) Packaged() bool { return a.Current.Package != "" }

// Name is the name that the admin gave the app, or else its own in its default language.
func (a App) Name() string { return cmp.Or(a.Settings.Name, a.ownName()) }

func (a App) ownName() string {
	if a.Qualifier == "" {
		return a.Current.Manifest.Name
	}
	return a.Current.Manifest.Name + " (" + a.Qualifier + ")"
}

// Icon names the stored image of the app's tile; empty for a generated one.
func (a App) Icon() string { return cmp.Or(a.Settings.Icon, a.Current.Icon) }

// Releases returns Current, then Previous, Staged, Fallback and Refused where they exist.
func (a App) Releases() []Release {
	all := []Release{a.Current}
	for _, r := range []*Release{a.Previous, a.Staged, a.Fallback, a.Refused} {
		if r != nil {
			all = append(all, *r)
		}
	}
	return all
}
