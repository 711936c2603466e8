package publish

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"anteroom/registry/archive"
	"anteroom/registry/fault"
	"anteroom/updates/internal/feed"
	"anteroom/updates/internal/patch"
	"anteroom/updates/signing"
)

type files map[string]string

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, dir string, content files) string {
	t.Helper()
	for name, text := range content {
		must(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o755))
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
	}
	return dir
}

func contents(t *testing.T, dir string) files {
	t.Helper()
	found := files{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			data, err := os.ReadFile(filepath.Join(dir, name))
			found[name] = string(data)
			return err
		}
		return err
	}))
	return found
}

func newKey(t *testing.T) *signing.PrivateKey {
	t.Helper()
	path := filepath.Join(t.TempDir(), "key")
	_, err := signing.GenerateFiles(path, "")
	must(t, err)
	key, err := signing.LoadPrivate(path, nil)
	must(t, err)
	return &key
}

type site struct {
	*testing.T
	dir string
	key *signing.PrivateKey
}

func newSite(t *testing.T) *site {
	t.Parallel()
	return &site{t, filepath.Join(t.TempDir(), "site"), newKey(t)}
}

// options are those of a small app whose script is named after its version.
func (s *site) options(version string, channels ...string) Options {
	dir := write(s.T, s.TempDir(), files{"index.html": "<title>Field Notes</title>", "app-" + version + ".js": "show('" + version + "')"})
	return Options{Dir: dir, Site: s.dir, Version: version, Key: s.key, Channels: channels}
}

func (s *site) publish(options Options) Result {
	s.Helper()
	result, err := Publish(s.Context(), options)
	must(s.T, err)
	return result
}

// read reads the site as a device that trusts key does.
func (s *site) read(key *signing.PrivateKey) *feed.Feed {
	s.Helper()
	hosted := contents(s.T, s.dir)
	f, err := feed.Read(s.Context(), []byte(hosted[feed.ManifestFile]), "http://site/manifest.json", func(_ context.Context, url string) ([]byte, error) {
		return []byte(hosted[strings.TrimPrefix(url, "http://site/")]), nil
	}, feed.Trust{Key: key.Public().String()})
	must(s.T, err)
	return f
}

func (s *site) open(name string) *archive.Package {
	s.Helper()
	p, err := archive.Open(filepath.Join(s.dir, name))
	must(s.T, err)
	s.Cleanup(func() { p.Close() })
	return p
}

// expect compares the newest version of each channel.
func (s *site) expect(newest map[string]string) {
	s.Helper()
	for channel, want := range newest {
		if r, err := s.read(s.key).Select(s.Context(), channel, ""); r.Version != want {
			s.Errorf("the channel %q offers %q (%v), want %q", channel, r.Version, err, want)
		}
	}
}

func sources(result Result) (versions string) {
	for _, p := range result.Patches {
		versions += p.From
	}
	return versions
}

func TestPatchesLeadFromTheLastFewReleases(t *testing.T) {
	s := newSite(t)
	var last Result
	for version := range 5 {
		last = s.publish(s.options(fmt.Sprint(version + 1)))
	}
	if sources(last) != "432" || last.ID != "field-notes" || last.Serial != 5 {
		t.Fatalf("the result is %+v", last)
	}
	all, err := s.read(s.key).All(t.Context())
	must(t, err)
	for _, earlier := range all[1:4] {
		found, _ := all[0].PatchFrom(earlier.Digest)
		data := []byte(contents(t, s.dir)[found.Path()])
		must(t, patch.Apply(t.Context(), s.open(earlier.Path()), io.NewSectionReader(bytes.NewReader(data), 0, found.Size), all[0].Digest, io.Discard))
	}

	must(t, os.Remove(filepath.Join(s.dir, all[1].Path())))
	write(t, s.dir, files{all[2].Path(): contents(t, s.dir)[all[4].Path()]})
	if result := s.publish(s.options("6")); sources(result) != "5" || len(result.Warnings) != 2 {
		t.Errorf("with one package gone and one replaced, the result is %+v", result)
	}
}

func TestOutputIsReproducible(t *testing.T) {
	s := newSite(t)
	twin := &site{t, t.TempDir(), s.key}
	var dated time.Time
	for _, version := range []string{"1", "2", "3"} {
		s.publish(s.options(version))
		options := twin.options(version)
		page := filepath.Join(options.Dir, "index.html")
		must(t, os.Chtimes(page, time.Time{}, time.Unix(1, 0)))
		must(t, os.Chmod(page, 0o700))
		write(t, options.Dir, files{".DS_Store": "junk"})
		twin.publish(options)

		info, err := os.Stat(filepath.Join(s.dir, feed.ManifestFile))
		must(t, err)
		if info.ModTime().Unix() <= dated.Unix() {
			t.Error("a web server would call the new manifest not modified")
		}
		dated = info.ModTime()
	}
	if !s.publish(s.options("3")).Unchanged {
		t.Error("publishing the same again changed the site")
	}
	if diff := cmp.Diff(contents(t, s.dir), contents(t, twin.dir)); diff != "" {
		t.Error(diff)
	}
}

func TestChannels(t *testing.T) {
	s := newSite(t)
	s.publish(s.options("1"))
	s.publish(s.options("2", "beta"))
	renamed := s.options("3", "beta")
	renamed.Name, renamed.Notes = "Jotter", "Faster.\r\n"
	if result := s.publish(renamed); sources(result) != "21" {
		t.Errorf("the beta has patches from %q", sources(result))
	}
	s.expect(map[string]string{"": "1", "beta": "3"})
	if manifest := contents(t, s.dir)[feed.ManifestFile]; !strings.HasPrefix(manifest, `{"name":"Field Notes","version":"1"`) || !strings.Contains(manifest, `"Faster."`) {
		t.Errorf("the mini-manifest is %s", manifest)
	}

	if result := s.publish(s.options("2")); sources(result) != "1" {
		t.Errorf("the promoted release has patches from %q", sources(result))
	}
	s.expect(map[string]string{"": "2", "beta": "3"})

	if result := s.publish(s.options("1")); !result.Unchanged || len(result.Warnings) != 1 {
		t.Errorf("an old job run again gave %+v", result)
	}
	if result := s.publish(s.options("1.5")); len(result.Warnings) != 1 {
		t.Errorf("a lower version gave %+v", result)
	}
}

func TestRotation(t *testing.T) {
	s := newSite(t)
	first := s.key
	s.publish(s.options("1"))
	for _, version := range []string{"1", "2"} {
		options := s.options(version)
		options.Key, options.RetiredKey = newKey(t), s.key
		s.key = options.Key
		if s.publish(options).Unchanged || !s.publish(options).Unchanged {
			t.Error("a rotation must count once")
		}
	}
	s.publish(s.options("3"))
	if f := s.read(first); f.Key != s.key.Public() || len(f.Rotations) != 2 {
		t.Errorf("a device that slept through both rotations sees %+v", f)
	}
}

func TestRefusalsChangeNothing(t *testing.T) {
	s := newSite(t)
	s.publish(s.options("1"))
	before, stranger := contents(t, s.dir), newKey(t)
	for name, c := range map[string]struct {
		edit func(*Options)
		want fault.Name
	}{
		"same version, other files": {func(o *Options) { o.Version = "1" }, fault.InvalidArgument},
		"no version":                {func(o *Options) { o.Version = " " }, fault.InvalidArgument},
		"no key":                    {func(o *Options) { o.Key = nil }, fault.Unsigned},
		"another key":               {func(o *Options) { o.Key = stranger }, fault.BadSignature},
		"rotation by another key":   {func(o *Options) { o.Key, o.RetiredKey = stranger, stranger }, fault.BadSignature},
		"another ID":                {func(o *Options) { o.ID = "other" }, fault.InvalidArgument},
		"a bad channel":             {func(o *Options) { o.Channels = []string{"a b"} }, fault.InvalidArgument},
		"long notes":                {func(o *Options) { o.Notes = strings.Repeat("n", MaxNotes+1) }, fault.LimitExceeded},
		"too many patches":          {func(o *Options) { o.Patches = MaxPatches + 1 }, fault.LimitExceeded},
		"no such folder":            {func(o *Options) { o.Dir += "-gone" }, fault.NotFound},
		"an empty folder":           {func(o *Options) { o.Dir = t.TempDir() }, fault.InvalidPackage},
		"the site itself":           {func(o *Options) { o.Dir = o.Site }, fault.InvalidArgument},
		"a link":                    {func(o *Options) { must(t, os.Symlink(s.dir, filepath.Join(o.Dir, "link"))) }, fault.InvalidPackage},
		"a broken manifest":         {func(o *Options) { write(t, o.Dir, files{"manifest.webapp": "{"}) }, fault.InvalidArgument},
		"somebody's manifest.json":  {func(o *Options) { o.Site = write(t, t.TempDir(), files{"manifest.json": `{"name":"x"}`}) }, fault.InvalidArgument},
	} {
		options := s.options("2")
		c.edit(&options)
		if _, err := Publish(t.Context(), options); !fault.Is(err, c.want) {
			t.Errorf("%s: got %v, want %s", name, err, c.want)
		}
		if diff := cmp.Diff(before, contents(t, s.dir)); diff != "" {
			t.Fatalf("%s changed the site: %s", name, diff)
		}
	}

	options := s.options("2")
	options.Progress = func(string) {
		if _, err := Publish(t.Context(), s.options("3")); !fault.Is(err, fault.InvalidState) {
			t.Errorf("a second publisher got %v", err)
		}
	}
	s.publish(options)

	write(t, s.dir, files{feed.ManifestFile: strings.Replace(contents(t, s.dir)[feed.ManifestFile], "Field", "Yield", 1)})
	if _, err := Publish(t.Context(), s.options("3")); !fault.Is(err, fault.BadSignature) {
		t.Errorf("an altered site was signed again: %v", err)
	}
}

func TestSiteInsideTheApp(t *testing.T) {
	s := newSite(t)
	options := s.options("1")
	s.dir = filepath.Join(options.Dir, "site")
	options.Site = s.dir
	s.publish(options)
	options.Version = "2"
	if packed := s.open(s.publish(options).Package).Files(); len(packed) != 3 {
		t.Errorf("the package has %d files, want the app's two and its manifest", len(packed))
	}
}

func TestIDFromName(t *testing.T) {
	if id := idFromName("Q&A: Lobby 2"); id != "q-a-lobby-2" {
		t.Errorf("the ID is %q", id)
	}
	seen := map[string]bool{}
	for _, name := range []string{"地図 2", "案内 2", "!!!", "???", strings.Repeat("a", 99), strings.Repeat("a", 100)} {
		id := idFromName(name)
		must(t, feed.CheckLabel("id", id))
		if seen[id] {
			t.Errorf("%q shares the ID %q", name, id)
		}
		seen[id] = true
	}
}
