package archive

import (
	"cmp"
	"maps"
	"net/url"
	"path"
	"slices"
	"strings"

	"anteroom/registry/fault"
	"anteroom/registry/manifest"
	"anteroom/registry/textfile"
)

const mozillaName = "manifest.webapp"

// usualManifests are tried, beside the home page, when it links to none.
var usualManifests = []string{"manifest.webmanifest", "site.webmanifest", "app.webmanifest", "manifest.json", manifest.IsolatedPath}

// outputFolders hold the built app when a whole project was zipped, the likeliest first.
var outputFolders = []string{"dist", "build", "out", "www", "_site", "site", "public", "app", "web", "docs"}

// Description is what a package says about its app.
type Description struct {
	// Manifest has the format Page when the package has none of its own. Its
	// name falls back to Title, and may be empty.
	Manifest *manifest.Manifest
	// Title is that of the start page.
	Title string
}

// Describe finds the app's manifest, or makes one from its home page, and
// checks that the app has a page to start at.
func (p *Package) Describe() (Description, error) {
	d, err := p.describe()
	if err != nil {
		return Description{}, err
	}
	for _, warning := range p.Rules().Warnings {
		d.Manifest.Warn("%s", warning)
	}
	return d, nil
}

func (p *Package) describe() (Description, error) {
	home := p.homePage()
	homeInfo := p.pageInfo(home)
	m, err := p.ownManifest(home, homeInfo.ManifestURL)
	if err != nil {
		return Description{}, err
	}
	switch slides := p.describeSlides(m); {
	case slides != nil:
		return Description{Manifest: slides}, nil
	case m == nil && home == "":
		return Description{}, invalid("it has no index.html and no manifest, and is no slide show; give the folder " +
			"that holds the built app, or only pictures (such as JPEG or PNG), videos (MP4 or WebM) and PDFs")
	case m == nil:
		return Description{Manifest: manifest.FromPage(homeInfo, home), Title: homeInfo.Title}, nil
	}
	m.SlideShow = false // whatever it claims
	p.placeStarts(m, home, homeInfo.ManifestURL)
	info := homeInfo
	if _, found := p.follow(m.StartURL); found && m.StartURL != home {
		info = p.pageInfo(m.StartURL)
	} else if !found {
		if err := p.repairStart(m, home); err != nil {
			return Description{}, err
		}
	}
	p.dropMissingStarts(m)
	m.Name = cmp.Or(m.Name, info.Title)
	m.ThemeColor = cmp.Or(m.ThemeColor, info.ThemeColor)
	m.AddPageIcons(manifest.FromPage(info, m.StartURL).Icons)
	return Description{Manifest: m, Title: info.Title}, nil
}

// placeStarts moves the pages that a manifest opens to where a router expects them.
func (p *Package) placeStarts(m *manifest.Manifest, home, linked string) {
	// A launch_path is as its author wrote it, unless it was made from a web site's start_url.
	if m.Format == manifest.Mozilla && p.webManifest(home, linked) != nil {
		m.StartURL = manifest.WithoutIndex(m.StartURL)
	}
	m.StartURL = p.rebase(m.StartURL)
	for i, shortcut := range m.Shortcuts {
		m.Shortcuts[i].URL = p.rebase(shortcut.URL)
	}
	for tag, locale := range m.Locales {
		locale.StartURL = p.rebase(locale.StartURL)
		m.Locales[tag] = locale
	}
}

// dropMissingStarts leaves a language whose own start page is absent with the usual one.
func (p *Package) dropMissingStarts(m *manifest.Manifest) {
	for _, tag := range slices.Sorted(maps.Keys(m.Locales)) {
		locale := m.Locales[tag]
		if _, found := p.follow(locale.StartURL); locale.StartURL != "" && !found {
			m.Warn("the start page %.80q, for %s, is not in the package", locale.StartURL, tag)
			locale.StartURL = ""
			m.Locales[tag] = locale
		}
	}
}

// repairStart deals with a start URL that names no file.
func (p *Package) repairStart(m *manifest.Manifest, home string) error {
	start, _, _ := strings.Cut(strings.ReplaceAll(m.StartURL, "#", "?"), "?")
	switch {
	case home == "" && manifest.Sniff(m.Raw) == manifest.KindMini:
		return invalid("it holds a published site, not an app; unpack it and install the folder")
	case home == "", m.Format != manifest.W3C && path.Ext(start) != "":
		return invalid("its start page %.200q is not in it; correct the manifest or add the page", start)
	case start == "/":
		m.StartURL = home + m.StartURL[1:]
	case path.Ext(start) != "":
		// The manifest was written for the folder of a site that the app was served from.
		m.Warn("the start page %.80q is not in the package, so the app starts at %q", start, home)
		m.StartURL, m.Scope = home, "/"
	}
	// What remains is a route of a single-page app, which its home page answers.
	return nil
}

// homePage returns the URL of the page that someone would open, or "".
func (p *Package) homePage() string {
	if p.integrity != nil {
		if _, ok := p.follow("/"); ok {
			return "/"
		}
	}
	f := p.homeFile()
	switch {
	case f == nil:
		return ""
	case p.integrity != nil:
		return f.URL()
	default:
		return manifest.WithoutIndex(p.URLOf(f))
	}
}

// URLOf returns the root-relative URL at which the app expects a file.
func (p *Package) URLOf(f *File) string {
	return (&url.URL{Path: p.Served("/" + f.Name)}).EscapedPath()
}

func (p *Package) homeFile() *File {
	if f, ok := p.find("/"); ok && f.zipped() {
		return f
	}
	var indexes, rootPages []*File
	for _, f := range p.files {
		switch extension := strings.ToLower(path.Ext(f.Name)); {
		case extension != ".html" && extension != ".htm", strings.Contains(f.Name, "node_modules/"):
		case slices.Contains(indexNames, strings.ToLower(path.Base(f.Name))):
			indexes = append(indexes, f)
		case !strings.Contains(f.Name, "/"):
			rootPages = append(rootPages, f)
		}
	}
	switch {
	case len(rootPages) == 1:
		return rootPages[0]
	case len(indexes) > 0:
		return slices.MinFunc(indexes, func(a, b *File) int { return slices.Compare(remoteness(a), remoteness(b)) })
	default:
		return nil
	}
}

// remoteness orders index pages: the shallowest, then by the name of the folder.
func remoteness(f *File) []int {
	rank := slices.Index(outputFolders, path.Base(path.Dir(f.Name)))
	if rank < 0 {
		rank = len(outputFolders)
	}
	return []int{strings.Count(f.Name, "/"), rank}
}

// pageInfo reads a page's title and links. A page that cannot be read has none.
func (p *Package) pageInfo(url string) manifest.PageInfo {
	f, ok := p.follow(url)
	if url == "" || !ok {
		return manifest.PageInfo{}
	}
	page, _ := f.Head(manifest.MaxPageSize)
	return manifest.ParsePage(page, f.Header.Get("Content-Type"), url)
}

// ownManifest returns the package's manifest, or nil if it has none.
func (p *Package) ownManifest(home, linked string) (*manifest.Manifest, error) {
	if p.integrity != nil {
		data, err := p.ReadURL("/"+manifest.IsolatedPath, manifest.MaxSize)
		if fault.Is(err, fault.NotFound) {
			return nil, invalid("it has no /%s, which an Isolated Web App needs", manifest.IsolatedPath)
		}
		if err != nil {
			return nil, err
		}
		return manifest.ParseIsolated(data)
	}
	if f, ok := p.follow("/" + mozillaName); ok {
		return p.parseManifest(f)
	}
	if f := p.webManifest(home, linked); f != nil {
		return p.parseManifest(f)
	}
	return nil, nil
}

// webManifest returns the file of the package's W3C manifest, or nil.
func (p *Package) webManifest(home, linked string) *File {
	if f, ok := p.follow(linked); ok && linked != "" {
		return f
	}
	folder := cmp.Or(home[:strings.LastIndexByte(home, '/')+1], "/")
	for _, name := range usualManifests {
		if f, ok := p.follow(folder + name); ok && describesApp(f) {
			return f
		}
	}
	return nil
}

func (p *Package) parseManifest(f *File) (*manifest.Manifest, error) {
	data, err := p.ReadURL(p.URLOf(f), manifest.MaxSize)
	if err != nil {
		return nil, err
	}
	m, err := manifest.ParsePackaged(data, p.Served("/"+f.Name))
	if err != nil {
		return nil, fault.New(fault.NameOf(err), "%.200q in the package: %w", f.Name, err)
	}
	return m, nil
}

// describesApp tells a manifest from a bundler's list of assets, which often has
// the same name. Broken JSON passes, so that its author hears what is wrong.
func describesApp(f *File) bool {
	if f.Size > manifest.MaxSize {
		return false
	}
	var document any
	if data, err := f.Head(f.Size); err != nil || textfile.Unmarshal(data, &document) != nil {
		return true
	}
	members, _ := document.(map[string]any)
	return slices.ContainsFunc([]string{"name", "short_name", "start_url", "icons", "display"}, func(name string) bool {
		return members[name] != nil
	})
}
