package publish

import (
	"cmp"
	"errors"
	"fmt"
	"html"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"anteroom/registry/archive"
	"anteroom/registry/fault"
	"anteroom/registry/hosting"
	"anteroom/registry/manifest"
	"anteroom/registry/textfile"
	"anteroom/updates/internal/feed"
)

// An app is a built folder, ready to be packed.
type app struct {
	files fs.FS
	// added holds the files that the package has beside, or instead of, the folder's.
	added  map[string][]byte
	header feed.Header
}

// usualManifests are tried when the start page links to none.
var usualManifests = []string{"manifest.webmanifest", "manifest.json", "site.webmanifest", "app.webmanifest"}

func (p *publisher) readApp() (*app, error) {
	files, err := p.openApp()
	if err != nil {
		return nil, err
	}
	built := newBuild(files)
	p.warnings = append(p.warnings, hosting.ReadRules(built).Warnings...)
	var webapp []byte
	if isFile(files, webappFile) {
		webapp, err = p.ownWebapp(built)
	} else {
		webapp, err = p.madeWebapp(built)
	}
	if err != nil {
		return nil, err
	}
	header, err := headerOf(webapp)
	return &app{files: files, added: map[string][]byte{webappFile: webapp}, header: header}, err
}

func (p *publisher) openApp() (fs.FS, error) {
	info, err := os.Stat(p.Dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fault.New(fault.NotFound, "there is no folder %s; build the app first", p.Dir)
	case err != nil:
		return nil, invalid("%w", err)
	case info.Mode().IsRegular() && archive.SlideKindOf(p.Dir) != "":
		return onlyFile{os.DirFS(filepath.Dir(p.Dir)), filepath.Base(p.Dir)}, nil
	case !info.IsDir():
		return nil, invalid("%s is a file; give the folder that holds the built app", p.Dir)
	}
	site, err := os.Stat(p.Site)
	if err != nil {
		return nil, storage(err)
	}
	if os.SameFile(info, site) {
		return nil, invalid("the site cannot be the app's own folder; choose another")
	}
	files := withoutFolder{os.DirFS(p.Dir), site}
	if _, err := fs.Stat(files, "node_modules"); err == nil && isFile(files, "package.json") {
		p.warn("%s looks like a project's sources, and all of it is published; the built app is usually in dist or build", p.Dir)
	}
	return files, nil
}

// withoutFolder leaves a site that lies inside the app out of its own packages.
type withoutFolder struct {
	fs.FS
	hidden fs.FileInfo
}

func (w withoutFolder) Stat(name string) (fs.FileInfo, error) { return fs.Stat(w.FS, name) }

func (w withoutFolder) ReadDir(name string) ([]fs.DirEntry, error) {
	entries, err := fs.ReadDir(w.FS, name)
	return slices.DeleteFunc(entries, func(entry fs.DirEntry) bool {
		if !entry.IsDir() {
			return false
		}
		info, err := entry.Info()
		return err == nil && os.SameFile(info, w.hidden)
	}), err
}

// describe returns what an app with no manifest.webapp says about itself: in
// its web app manifest if it has one, and in its start page.
func (p *publisher) describe(files build) (*manifest.Manifest, error) {
	if isSlideShow(files.FS) {
		return p.describeSlides()
	}
	start := defaultStart(files.FS)
	page := readPage(files, start)
	m, err := p.webManifest(files, page.ManifestURL)
	if err != nil {
		return nil, err
	}
	switch {
	case m.StartURL != "" && files.hasFileAt(m.StartURL):
		page = readPage(files, m.StartURL)
	case start == "":
		return nil, noStartPage(files, p.Dir)
	case m.StartURL == "" || m.StartURL == "/":
		m.StartURL = start
	default:
		p.warn("the start_url %s is not a file of the app, so it starts at %s", m.StartURL, start)
		m.StartURL = start
	}
	m.Icons = append(presentIcons(files, m), presentIcons(files, &manifest.Manifest{Icons: page.Icons})...)
	m.Name = cmp.Or(m.Name, m.ShortName, p.Name, html.UnescapeString(p.site.Header.Name), page.Title)
	if m.Name == "" {
		m.Name = nameOfFolder(p.Dir)
		p.warn("the app has no name or title, so it is called %q after its folder", m.Name)
	}
	return m, nil
}

// webManifest reads the app's W3C manifest, and returns an empty one if it has none.
func (p *publisher) webManifest(files build, linked string) (*manifest.Manifest, error) {
	if name := files.fileAt(linked); linked != "" && isFile(files, name) {
		return p.parseManifest(files, name)
	} else if linked != "" {
		p.warn("the start page links to the manifest %s, which is not a file of the app", linked)
	}
	for _, name := range usualManifests {
		// Bundlers write a manifest.json of their own, which describes no app.
		data, err := readFile(files, name, manifest.MaxSize+1)
		if err != nil || len(data) > manifest.MaxSize {
			continue
		}
		if err := textfile.Unmarshal(data, new(any)); err != nil {
			p.warn("%s is not used as the app's manifest: %v", name, err)
		} else if m, err := manifest.ParsePackaged(data, name); err == nil && m.Name+m.ShortName != "" {
			return p.parseManifest(files, name)
		}
	}
	return &manifest.Manifest{}, nil
}

func (p *publisher) parseManifest(files fs.FS, name string) (*manifest.Manifest, error) {
	data, err := readFile(files, name, manifest.MaxSize+1)
	if err != nil {
		return nil, invalid("%w", err)
	}
	m, err := manifest.ParsePackaged(data, name)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	for _, warning := range m.Warnings {
		p.warn("%s: %s", name, warning)
	}
	return m, nil
}

// defaultStart returns the address of index.html, else of the only page at the
// top of the app, else "".
func defaultStart(files fs.FS) string {
	if isFile(files, "index.html") {
		return "/"
	}
	entries, _ := fs.ReadDir(files, ".") // packing reports an unreadable folder
	pages := slices.DeleteFunc(entries, func(entry fs.DirEntry) bool {
		extension := strings.ToLower(path.Ext(entry.Name()))
		return extension != ".html" && extension != ".htm" || strings.HasPrefix(entry.Name(), ".")
	})
	if len(pages) != 1 {
		return ""
	}
	return "/" + url.PathEscape(pages[0].Name())
}

func noStartPage(files fs.FS, dir string) error {
	if below, _ := fs.Glob(files, "*/index.html"); len(below) > 0 {
		return fault.New(fault.InvalidPackage, "%s has no start page; did you mean %s?", dir, filepath.Join(dir, path.Dir(below[0])))
	}
	return fault.New(fault.InvalidPackage, "%s has no start page; add an index.html, or a manifest with a start_url", dir)
}

func readPage(files build, address string) manifest.PageInfo {
	// A page that cannot be read says nothing, and packing reports why.
	data, _ := readFile(files, files.fileAt(address), manifest.MaxPageSize)
	return manifest.ParsePage(data, "text/html", cmp.Or(address, "/"))
}

// presentIcons returns the icons that the package can supply, the best first.
func presentIcons(files build, m *manifest.Manifest) []manifest.Icon {
	return slices.DeleteFunc(m.RankedIcons(), func(icon manifest.Icon) bool {
		return !strings.HasPrefix(icon.URL, "data:") && !files.hasFileAt(icon.URL)
	})
}

// nameOfFolder looks past a folder that is named for its role.
func nameOfFolder(dir string) string {
	if absolute, err := filepath.Abs(dir); err == nil {
		dir = absolute
	}
	if slices.Contains([]string{"dist", "build", "out", "public", "www"}, filepath.Base(dir)) {
		dir = filepath.Dir(dir)
	}
	return filepath.Base(dir)
}
