package feed

import (
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"net/url"

	"anteroom/registry/fault"
	"anteroom/registry/textfile"
	"anteroom/updates/signing"
)

// Read verifies a mini-manifest, given exactly as it was served from address,
// and returns its feed. It returns nil and no error for a manifest that has
// none, unless trust demands a signature.
func Read(ctx context.Context, raw []byte, address string, get Get, trust Trust) (*Feed, error) {
	f, err := decode(raw)
	switch {
	case fault.Is(err, fault.InvalidArgument) && trust.Key != "":
		return nil, fault.New(fault.BadSignature, "cannot trust the manifest: it is not as its publisher wrote it: %w", err)
	case err != nil:
		return nil, err
	case (f == nil || !f.Signed) && trust.Key != "":
		return nil, fault.New(fault.Unsigned, "cannot trust the manifest: it is not signed, and this app has a trusted key; publish it with that key")
	case (f == nil || !f.Signed) && trust.RequireSigned:
		return nil, fault.New(fault.Unsigned, "cannot trust the manifest: it is not signed, and this device takes only signed apps; publish it with --key")
	case f == nil:
		return nil, nil
	}
	if f.base, err = url.Parse(address); err != nil {
		return nil, fault.New(fault.InvalidArgument, "cannot read the manifest: its address is not a URL")
	}
	f.get = get
	if f.Signed {
		if err := f.verify(ctx, raw, trust); err != nil {
			return nil, err
		}
	}
	f.locate(f.Releases)
	return f, nil
}

// decode returns the feed that raw claims to be, or nil if it claims none.
func decode(raw []byte) (*Feed, error) {
	var outer struct {
		Version      json.RawMessage `json:"version"`
		ReleaseNotes json.RawMessage `json:"release_notes"`
		Anteroom     json.RawMessage `json:"anteroom"`
	}
	if err := textfile.Unmarshal(raw, &outer); err != nil {
		return nil, fault.New(fault.InvalidArgument, "cannot read the manifest: %w", err)
	}
	// Any manifest may have an "anteroom" member, for reports_ready.
	var marks struct {
		Format   int             `json:"format"`
		Releases json.RawMessage `json:"releases"`
	}
	_ = json.Unmarshal(outer.Anteroom, &marks)
	if marks.Format == 0 && marks.Releases == nil {
		return nil, nil
	}
	if marks.Format > format {
		return nil, fault.New(fault.Unsupported, "cannot read the manifest: it has site format %d, and this Anteroom reads %d; update Anteroom", marks.Format, format)
	}
	var a additions
	err := json.Unmarshal(outer.Anteroom, &a)
	if err == nil {
		err = a.check()
	}
	if err != nil {
		return nil, fault.New(fault.InvalidArgument, "cannot read the manifest's list of releases: %w", err)
	}
	// The notes of the release that the mini-manifest offers are written once.
	var version, notes string
	_ = json.Unmarshal(outer.Version, &version)
	_ = json.Unmarshal(outer.ReleaseNotes, &notes)
	for i, r := range a.Releases {
		if r.Version == version && len(notes) <= MaxNotes {
			a.Releases[i].Notes = notes
		}
	}
	return &Feed{
		ID: a.ID, Serial: a.Serial, Releases: a.Releases, First: a.First, older: a.Older,
		Key: a.Key, Signed: a.Key != signing.PublicKey{}, Rotations: a.Rotations,
	}, nil
}

func (f *Feed) locate(releases []Release) {
	for i, r := range releases {
		releases[i].URL = f.resolve(r.Path())
		for j, p := range r.Patches {
			r.Patches[j].URL = f.resolve(p.Path())
		}
	}
}

// pages fetches the full list of releases a page at a time, the newest first.
func (f *Feed) pages(ctx context.Context) iter.Seq2[[]Release, error] {
	return func(yield func([]Release, error) bool) {
		for hash, count := f.older, 0; hash != ""; count++ {
			if count == MaxReleases/pageSize {
				yield(nil, fault.New(fault.LimitExceeded, "cannot read the older releases: there are more than %d", MaxReleases))
				return
			}
			p, err := f.readPage(ctx, hash)
			if !yield(p.Releases, err) || err != nil {
				return
			}
			hash = p.Older
		}
	}
}

func (f *Feed) readPage(ctx context.Context, hash string) (page, error) {
	raw, err := f.get(ctx, f.resolve(pagePath(hash)))
	if err != nil {
		return page{}, fmt.Errorf("cannot read the older releases: %w", err)
	}
	if hashOf(raw) != hash {
		return page{}, fault.New(fault.HashMismatch, "cannot read the older releases: %s is not as it was published; upload it again", pagePath(hash))
	}
	var p page
	if err = json.Unmarshal(raw, &p); err == nil {
		err = p.check()
	}
	if err != nil {
		return page{}, fault.New(fault.InvalidArgument, "cannot read the older releases in %s: %w", pagePath(hash), err)
	}
	f.locate(p.Releases)
	return p, nil
}
