package feed

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"anteroom/registry/fault"
	"anteroom/updates/signing"
)

// format rises only for a change that older devices must not misread. They
// ignore members that they do not know.
const format = 1

const (
	// MaxVersion fits a semantic version with a commit hash after it.
	MaxVersion = 100
	// MaxNotes is several screens of text; every device downloads it.
	MaxNotes = 8 << 10
	// MaxChannels bounds manifest.json, which lists the newest release of each.
	MaxChannels = 32
	// MaxReleases is a release every working hour for twenty years.
	MaxReleases = 50_000
	// maxRotations bounds the signatures that one check verifies.
	maxRotations = 100
	// maxLabel bounds an ID or the name of a channel.
	maxLabel = 64
	// pageSize keeps a page of the full list under 512 kB with the longest notes.
	pageSize = 50
)

// Header holds the members of the mini-manifest that must agree with the
// manifest inside the package.
type Header struct {
	Name                string          `json:"name"`
	Developer           json.RawMessage `json:"developer,omitempty"`
	Locales             json.RawMessage `json:"locales,omitempty"`
	InstallsAllowedFrom []string        `json:"installs_allowed_from,omitzero"`
}

// document is manifest.json as it is written.
type document struct {
	Header
	Version      string    `json:"version"`
	PackagePath  string    `json:"package_path"`
	Size         int64     `json:"size"`
	ReleaseNotes string    `json:"release_notes,omitempty"`
	Anteroom     additions `json:"anteroom"`
}

type additions struct {
	Format    int               `json:"format"`
	ID        string            `json:"id"`
	Serial    int64             `json:"serial"`
	First     string            `json:"first,omitempty"`
	Key       signing.PublicKey `json:"key,omitzero"`
	Rotations []Rotation        `json:"rotations,omitempty"`
	Releases  []Release         `json:"releases"`
	Older     string            `json:"older,omitempty"`
}

// page is a part of the full list of releases.
type page struct {
	Releases []Release `json:"releases"`
	Older    string    `json:"older,omitempty"`
}

func (a *additions) check() error {
	signed := a.Key != signing.PublicKey{}
	switch {
	case a.Format < 1 || a.Serial < 1:
		return errors.New("its format or serial is missing")
	case !signed && (!isHex(a.First, shortHash) || len(a.Rotations) > 0):
		return errors.New("its key is missing")
	case len(a.Rotations) > maxRotations:
		return fmt.Errorf("it has more than %d key rotations", maxRotations)
	}
	if err := CheckLabel("id", a.ID); err != nil {
		return err
	}
	return page{a.Releases, a.Older}.check()
}

func (p page) check() error {
	if len(p.Releases) == 0 || len(p.Releases) > pageSize {
		return fmt.Errorf("it must list 1 to %d releases", pageSize)
	}
	if p.Older != "" && !isSHA256(p.Older) {
		return errors.New("its link to older releases is not a SHA-256")
	}
	for _, r := range p.Releases {
		if err := r.CheckText(); err != nil {
			return err
		}
		if r.Size <= 0 || !isSHA256(r.SHA256) || !isSHA256(r.Digest) {
			return fmt.Errorf("release %q lacks a size or a hash", r.Version)
		}
		for _, patch := range r.Patches {
			if patch.Size <= 0 || !isSHA256(patch.SHA256) || !isHex(patch.From, shortHash) {
				return fmt.Errorf("a patch to %q lacks a size or a hash", r.Version)
			}
		}
	}
	return nil
}

// CheckText checks what a publisher types: version, notes and channels.
func (r Release) CheckText() error {
	unprintable := func(c rune) bool { return !unicode.IsPrint(c) }
	switch {
	case r.Version == "":
		return fault.New(fault.InvalidArgument, "the version is empty")
	case len(r.Version) > MaxVersion:
		return fault.New(fault.LimitExceeded, "the version is longer than %d bytes", MaxVersion)
	case !utf8.ValidString(r.Version) || strings.ContainsFunc(r.Version, unprintable):
		return fault.New(fault.InvalidArgument, "the version %q has an invisible character", r.Version)
	case len(r.Notes) > MaxNotes:
		return fault.New(fault.LimitExceeded, "the release notes are longer than %d bytes", MaxNotes)
	case len(r.Channels) > MaxChannels:
		return fault.New(fault.LimitExceeded, "there are more than %d channels", MaxChannels)
	}
	for _, channel := range r.Channels {
		if err := CheckLabel("channel", channel); err != nil {
			return err
		}
	}
	return nil
}

// CheckLabel checks an ID or a channel's name; what says which, for the error.
func CheckLabel(what, label string) error {
	foreign := func(c rune) bool { return !isAlphanumeric(c) && !strings.ContainsRune("._-", c) }
	if label == "" || len(label) > maxLabel || strings.ContainsFunc(label, foreign) {
		return fault.New(fault.InvalidArgument, "the %s %.80q must be 1 to %d letters, digits, dots, hyphens or underscores", what, label, maxLabel)
	}
	return nil
}

func isSHA256(text string) bool { return isHex(text, 2*sha256.Size) }

func isHex(text string, digits int) bool {
	return len(text) == digits && strings.Trim(text, "0123456789abcdef") == ""
}
