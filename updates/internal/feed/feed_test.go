package feed

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"anteroom/registry/fault"
	"anteroom/registry/fuzztest"
	"anteroom/updates/signing"
)

const root = "https://site.invalid/app/"

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newKey(t testing.TB) *signing.PrivateKey {
	t.Helper()
	path := filepath.Join(t.TempDir(), "key")
	_, err := signing.GenerateFiles(path, "")
	must(t, err)
	key, err := signing.LoadPrivate(path, nil)
	must(t, err)
	return &key
}

// newSite returns a site with the versions 1 to n.
func newSite(n int) *Site {
	s := &Site{Header: Header{Name: "Notes"}, ID: "notes", Serial: int64(n), First: Short(hashOf(nil))}
	for ; n > 0; n-- {
		hash := hashOf(fmt.Append(nil, n))
		s.Releases = append(s.Releases, Release{Version: fmt.Sprint(n), Notes: fmt.Sprint("Notes ", n), Channels: []string{DefaultChannel}, Size: 1, SHA256: hash, Digest: hash})
	}
	return s
}

// host holds a site's files by path.
type host map[string][]byte

func upload(t testing.TB, s *Site, key *signing.PrivateKey) host {
	t.Helper()
	files, err := s.Files(key)
	must(t, err)
	h := host{}
	for _, f := range files {
		h[f.Path] = f.Data
	}
	return h
}

func (h host) read(trust Trust) (*Feed, error) {
	return Read(context.Background(), h[ManifestFile], root+ManifestFile+"?sig=1", func(_ context.Context, url string) ([]byte, error) {
		if data, ok := h[strings.TrimSuffix(strings.TrimPrefix(url, root), "?sig=1")]; ok {
			return data, nil
		}
		return nil, fault.New(fault.NotFound, "no %s", url)
	}, trust)
}

func (h host) with(path string, data []byte) host {
	changed := maps.Clone(h)
	changed[path] = data
	if data == nil {
		delete(changed, path)
	}
	return changed
}

func TestTrust(t *testing.T) {
	first, second, stranger := newKey(t), newKey(t), newKey(t)
	pin := func(key *signing.PrivateKey, serial int64) Trust {
		return Trust{Key: key.Public().String(), Serial: serial}
	}
	rotated := func(id string, by, to *signing.PrivateKey) host {
		s := newSite(3)
		s.Rotations = []Rotation{Rotate(id, *by, to.Public())}
		s.Rotations[0].Key = first.Public()
		return upload(t, s, to)
	}
	signed, plain := upload(t, newSite(2), first), host{ManifestFile: []byte(`{"name":"Notes","package_path":"a.zip"}`)}
	for name, c := range map[string]struct {
		host  host
		trust Trust
		want  fault.Name
	}{
		"first sight":                   {signed, Trust{RequireSigned: true}, ""},
		"pinned":                        {signed, pin(first, 2), ""},
		"replayed":                      {signed, pin(first, 3), fault.Replay},
		"another key":                   {upload(t, newSite(3), stranger), pin(first, 2), fault.BadSignature},
		"no longer signed":              {upload(t, newSite(3), nil), pin(first, 2), fault.Unsigned},
		"no longer a feed":              {plain, pin(first, 2), fault.Unsigned},
		"signature withheld":            {signed.with(SignatureFile, nil), Trust{}, fault.Unsigned},
		"unsigned":                      {upload(t, newSite(1), nil), Trust{Serial: 9}, ""},
		"unsigned, and that is refused": {upload(t, newSite(1), nil), Trust{RequireSigned: true}, fault.Unsigned},
		"caught during an upload":       {signed.with(SignatureFile, upload(t, newSite(3), first)[SignatureFile]), pin(first, 2), ""},
		"rotated":                       {rotated("notes", first, second), pin(first, 2), ""},
		"rotated, and known to be":      {rotated("notes", first, second), pin(second, 3), ""},
		"rotated by a stranger":         {rotated("notes", stranger, stranger), pin(first, 2), fault.BadSignature},
		"another app's rotation":        {rotated("other", first, second), pin(first, 2), fault.BadSignature},
		"the retired key signs":         {upload(t, newSite(4), first), pin(second, 3), fault.BadSignature},
		"the retired key rotates again": {rotated("notes", first, stranger), pin(second, 3), fault.BadSignature},
		"a later format":                {host{ManifestFile: []byte(`{"anteroom":{"format":2}}`)}, Trust{}, fault.Unsupported},
	} {
		if _, err := c.host.read(c.trust); fault.NameOf(err) != c.want {
			t.Errorf("%s: got %v, want %q", name, err, c.want)
		}
	}

	before, _ := signed.read(Trust{})
	after, _ := rotated("notes", first, second).read(Trust{})
	impostor, _ := upload(t, newSite(2), stranger).read(Trust{})
	if !after.Continues(before.Identity()) || impostor.Continues(before.Identity()) || after.Key != second.Public() {
		t.Error("an identity must outlast a rotation, and be closed to other keys")
	}
}

func TestEveryByteIsSigned(t *testing.T) {
	key := newKey(t)
	h := upload(t, newSite(1), key)
	for i := range h[ManifestFile] {
		altered := bytes.Clone(h[ManifestFile])
		altered[i] ^= 1
		_, err := h.with(ManifestFile, altered).read(Trust{Key: key.Public().String()})
		if name := fault.NameOf(err); name != fault.BadSignature && name != fault.Unsigned {
			t.Errorf("with byte %d altered: %v", i, err)
		}
	}
}

func TestLongHistory(t *testing.T) {
	s := newSite(2*pageSize + 20)
	s.Releases[0].Channels, s.Releases[70].Channels = []string{"beta"}, []string{"lts"}
	h := upload(t, s, newKey(t))
	if size := len(h[ManifestFile]); size > 1200 {
		t.Errorf("manifest.json has %d bytes; it must not grow with the history", size)
	}
	f, err := h.read(Trust{})
	must(t, err)
	for _, c := range [][3]string{{"", "", "119"}, {"beta", "", "120"}, {"lts", "", "50"}, {"beta", "3", "3"}} {
		r, err := f.Select(t.Context(), c[0], c[1])
		if r.Version != c[2] || r.Notes != "Notes "+c[2] || r.URL != root+r.Path()+"?sig=1" {
			t.Errorf("Select(%q, %q) gave %+v, %v", c[0], c[1], r, err)
		}
	}
	for _, c := range [][2]string{{"nightly", ""}, {"", "121"}} {
		if _, err := f.Select(t.Context(), c[0], c[1]); !fault.Is(err, fault.NotFound) {
			t.Errorf("Select(%q, %q) gave %v", c[0], c[1], err)
		}
	}
	all, err := f.All(t.Context())
	if !slices.EqualFunc(all, s.Releases, func(a, b Release) bool { return a.SHA256 == b.SHA256 && a.Notes == b.Notes }) {
		t.Errorf("All gave %d releases, %v", len(all), err)
	}
	h[pagePath(f.older)] = append(h[pagePath(f.older)], ' ')
	if _, err := f.All(t.Context()); !fault.Is(err, fault.HashMismatch) {
		t.Errorf("with a page altered, All gave %v", err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(upload(f, newSite(3), nil)[ManifestFile])
	f.Add([]byte(`{"anteroom":{"format":1,"serial":1,"releases":[{"version":"../x","sha256":"00"}]}}`))
	fuzztest.Run(f, func(t *testing.T, manifest []byte) {
		feed, err := host{ManifestFile: manifest}.read(Trust{})
		if fault.Is(err, fault.Internal) {
			t.Fatalf("the error has no name: %v", err)
		}
		if feed != nil && slices.ContainsFunc(feed.Releases, func(r Release) bool { return !strings.HasPrefix(r.URL, root+"packages/") }) {
			t.Fatalf("a release lies outside the site: %+v", feed.Releases)
		}
	})
}
