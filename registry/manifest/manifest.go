// Package manifest owns what an app says about itself: it tells the manifest
// formats apart, applies each one's processing rules, and yields one Manifest
// for all of them. It does no I/O.
package manifest

import (
	"encoding/json"
	"slices"
)

// The limits of a manifest. Past a size it is refused; past a count or a
// length it is cut, with a warning.
const (
	// MaxSize bounds a manifest, with room for icons in data: URLs.
	MaxSize = 1 << 20
	// MaxPageSize bounds how much of a page is searched for its title and links.
	MaxPageSize = 4 << 20
	// MaxURLLength bounds every URL but a data: one.
	MaxURLLength = 8 << 10
	// MaxIcons bounds a list of icons. Generators write about 110.
	MaxIcons = 256
	// MaxShortcuts bounds the shortcuts. Browsers show ten at most.
	MaxShortcuts = 64
	// MaxLocales bounds the languages of one member.
	MaxLocales = 256
	// MaxNameLength bounds the characters of a name or a version.
	MaxNameLength = 256
	// MaxTextLength bounds the characters of a description or release notes.
	MaxTextLength = 8 << 10
	// MaxRehearsalAllow bounds the addresses that a rehearsal may send to.
	MaxRehearsalAllow = 32
	// MaxWarnings bounds the warnings of one manifest.
	MaxWarnings = 32
)

// Format names the kind of document that a Manifest came from.
type Format string

// The formats that describe an app.
const (
	W3C     Format = "w3c"     // a W3C Web App Manifest
	Mozilla Format = "mozilla" // a manifest.webapp
	Mini    Format = "mini"    // a mini-manifest, which points to a zip
	IWA     Format = "iwa"     // the manifest inside an Isolated Web App
	Page    Format = "page"    // no manifest: made from a page's title and icon
)

// Manifest is a processed manifest. The registry stores it as JSON, so its
// field names are a stored format.
//
// The URLs of a hosted app are absolute. Those of an app inside a package are
// relative to the package's root ("/index.html"), since its origin is chosen
// at install time.
type Manifest struct {
	Format Format `json:"format"`
	// Identity is the W3C id, or the manifest URL of a Mozilla app. Inside a
	// package it is the id member as a path, or empty when there is none.
	Identity    string `json:"identity,omitempty"`
	Name        string `json:"name,omitempty"`
	ShortName   string `json:"shortName,omitempty"`
	Description string `json:"description,omitempty"`
	// Names maps a language tag to the name in that language.
	Names    map[string]string `json:"names,omitempty"`
	Version  string            `json:"version,omitempty"`
	StartURL string            `json:"startURL,omitempty"`
	Scope    string            `json:"scope,omitempty"`
	Display  string            `json:"display,omitempty"`
	// ThemeColor and BackgroundColor are "#rrggbb", or empty.
	ThemeColor      string     `json:"themeColor,omitempty"`
	BackgroundColor string     `json:"backgroundColor,omitempty"`
	Shortcuts       []Shortcut `json:"shortcuts,omitempty"`
	// Icons are needed only until one is stored, and data: URLs make them large.
	Icons []Icon `json:"-"`
	// Locales maps a language tag to what else differs in that language.
	Locales map[string]Locale `json:"locales,omitempty"`

	// InstallsAllowedFrom is nil when any origin may install the app.
	InstallsAllowedFrom []string `json:"installsAllowedFrom,omitzero"`
	// Privileged is set for a Mozilla app of that type; see CheckPrivilege.
	Privileged bool `json:"privileged,omitempty"`
	// UpdateURL is an Isolated Web App's update manifest.
	UpdateURL string `json:"updateURL,omitempty"`
	// PackageURL, PackageSize (bytes, 0 if unknown) and ReleaseNotes come from
	// a mini-manifest.
	PackageURL   string `json:"packageURL,omitempty"`
	PackageSize  int64  `json:"packageSize,omitempty"`
	ReleaseNotes string `json:"releaseNotes,omitempty"`
	// ReportsReady is set when the app promises to say when it has come up.
	ReportsReady bool `json:"reportsReady,omitempty"`
	// SlideShow is set for a package of pictures, videos and PDFs, whose page Anteroom supplies.
	SlideShow bool `json:"slideShow,omitempty"`
	// RehearsalAllow holds the URL prefixes to which a rehearsal of the app may
	// send any request, and not only those that read.
	RehearsalAllow []string `json:"rehearsalAllow,omitempty"`

	// Warnings name the members that were ignored, and why.
	Warnings []string `json:"warnings,omitempty"`
	// Raw is the document as written, as compact UTF-8 JSON.
	Raw json.RawMessage `json:"raw,omitempty"`
}

// Locale holds the members, beside the name, that one language overrides.
type Locale struct {
	Description string `json:"description,omitempty"`
	StartURL    string `json:"startURL,omitempty"`
	Icons       []Icon `json:"-"`
}

// Icon is one image that a manifest or a page offers.
type Icon struct {
	URL        string
	Type       string
	Width      int // of the largest declared size; 0 if none is declared
	Height     int
	AnySize    bool
	Plain      bool // has the purpose "any"
	Maskable   bool
	Monochrome bool
	Spare      bool // not declared by the app, so its absence is no fault
}

// Shortcut opens the app at one of its pages.
type Shortcut struct {
	Name  string            `json:"name"`
	Names map[string]string `json:"names,omitempty"`
	URL   string            `json:"url"`
}

// templateNames are what project starters and favicon generators write into a manifest.
var templateNames = []string{"Create React App Sample", "Create TanStack App Sample", "Ionic App", "MyWebSite"}

// IsTemplateName reports whether a name is one that authors leave unedited, and
// so tells no app from another.
func IsTemplateName(name string) bool { return slices.Contains(templateNames, name) }
