package feed

import (
	"bytes"
	"encoding/json"
	"slices"

	"anteroom/registry/fault"
	"anteroom/updates/signing"
)

// recent is how many of the latest releases manifest.json lists whatever their
// channels. Every device downloads each entry with each update.
const recent = 2

// Site is everything that a site's documents say.
type Site struct {
	// Header describes the release that Offered returns.
	Header    Header
	ID        string
	Serial    int64
	First     string
	Rotations []Rotation
	// Releases are all of them, the latest published first.
	Releases []Release
}

// File is one document of a site.
type File struct {
	Path string
	Data []byte
}

// Offered returns the release that a reader of plain mini-manifests gets.
func (s *Site) Offered() Release {
	if r, ok := Newest(s.Releases, DefaultChannel); ok {
		return r
	}
	return s.Releases[0]
}

// Files returns the site's documents, signed if key is not nil. If they are
// written in this order, the site is valid after each one.
func (s *Site) Files(key *signing.PrivateKey) ([]File, error) {
	if len(s.Releases) > MaxReleases || len(channelsOf(s.Releases)) > MaxChannels || len(s.Rotations) > maxRotations {
		return nil, fault.New(fault.LimitExceeded, "a site holds at most %d releases, %d channels and %d key rotations", MaxReleases, MaxChannels, maxRotations)
	}
	offered := s.Offered()
	doc := document{
		Header: s.Header, Version: offered.Version, PackagePath: offered.Path(), Size: offered.Size, ReleaseNotes: offered.Notes,
		Anteroom: additions{Format: format, ID: s.ID, Serial: s.Serial, Rotations: s.Rotations, Releases: s.listed()},
	}
	if key != nil {
		doc.Anteroom.Key = key.Public()
	} else {
		doc.Anteroom.First = s.First
	}
	var files []File
	if len(doc.Anteroom.Releases) < len(s.Releases) {
		var err error
		if files, doc.Anteroom.Older, err = s.pages(); err != nil {
			return nil, err
		}
	}
	manifest, err := encode(doc)
	if err != nil {
		return nil, err
	}
	if key != nil {
		signature := signing.Sign(*key, manifest, signatureComment(s.Serial))
		files = append(files, File{signaturePath(manifest), signature}, File{SignatureFile, signature})
	}
	return append(files, File{ManifestFile, manifest}), nil
}

// listed returns the entries of manifest.json. Only the newest release of a
// channel keeps its patches, as only it is offered to devices.
func (s *Site) listed() []Release {
	var listed []Release
	seen := map[string]bool{}
	offered := s.Offered().Version
	for i, r := range s.Releases {
		newest := false
		for _, channel := range r.Channels {
			newest = newest || !seen[channel]
			seen[channel] = true
		}
		if !newest {
			r.Patches = nil
		}
		if r.Version == offered {
			r.Notes = ""
		}
		if newest || i < recent {
			listed = append(listed, r)
		}
	}
	return listed
}

// pages cuts the full list from its old end, so that a full page stays the same
// file. It also returns the hash of the newest page.
func (s *Site) pages() (files []File, newest string, err error) {
	for end := len(s.Releases); end > 0; end -= pageSize {
		p := page{Releases: slices.Clone(s.Releases[max(0, end-pageSize):end]), Older: newest}
		for i := range p.Releases {
			p.Releases[i].Patches = nil
		}
		data, err := encode(p)
		if err != nil {
			return nil, "", err
		}
		newest = hashOf(data)
		files = append(files, File{pagePath(newest), data})
	}
	return files, newest, nil
}

// encode writes JSON with no line break at all, so that Git or an FTP client
// that converts line endings leaves the signed bytes alone.
func encode(v any) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(v)
	return bytes.TrimSpace(out.Bytes()), err
}
