package origin

import (
	"cmp"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"

	"anteroom/registry/archive"
	"anteroom/registry/hosting"
	"anteroom/registry/manifest"
)

const notFoundPage = "404.html"

// answer is a file, or where to redirect a request, or neither.
type answer struct {
	file *archive.File
	// status is 0 for the file's own.
	status    int
	elsewhere url.URL
}

func redirectTo(path string) answer { return answer{elsewhere: url.URL{Path: path}} }

func cleanPath(r *http.Request) string {
	wanted := path.Clean("/" + r.URL.Path)
	if strings.HasSuffix(r.URL.Path, "/") && wanted != "/" {
		wanted += "/"
	}
	return wanted
}

// route tries the package's files, then its rules, then what stands in for a missing file.
func (s site) route(r *http.Request) answer {
	wanted := cleanPath(r)
	if len(wanted) > archive.MaxNameLength {
		return answer{}
	}
	if f := s.fileAt(wanted); f != nil {
		if r.Header.Get("Sec-Fetch-Mode") == "navigate" && !strings.HasPrefix(wanted, s.Base()) && s.Served(wanted) != wanted {
			// A router knows its pages only below its base.
			return redirectTo(s.Served(wanted))
		}
		return answer{file: f}
	}
	if _, ok := s.Find(wanted + "/"); ok && !strings.HasSuffix(wanted, "/") {
		return redirectTo(wanted + "/")
	}
	deepLink := wantsPage(r) && !hasKnownType(wanted)
	if a, ok := s.applyRule(wanted, wantsPage(r)); ok {
		return a
	}
	// A site that has a page for what is missing is no single-page app, unless a rule says so.
	notFound, _ := s.HostFile(notFoundPage)
	if deepLink && (notFound == nil || s.opensAt(wanted)) {
		return answer{file: s.pageFor(wanted)}
	}
	if r.Referer() != "" && s.BundleID() == "" && !deepLink {
		if f := s.relocate(wanted); f != nil {
			return redirectTo(s.Served("/" + f.Name))
		}
	}
	return answer{file: notFound, status: http.StatusNotFound}
}

// fileAt returns the file that is served at a path, or nil.
func (s site) fileAt(wanted string) *archive.File {
	f, ok := s.Find(wanted)
	if !ok && !strings.HasSuffix(wanted, "/") {
		// Static site generators link to "about" and write "about.html".
		if page, ok := s.Lookup(s.Stored(wanted)[1:] + ".html"); ok && page.Status == 0 {
			return page
		}
	}
	if ok && s.instructsHost(f) {
		return nil
	}
	return f
}

func (s site) instructsHost(f *archive.File) bool {
	name := path.Base(f.Name)
	return s.BundleID() == "" && (name == hosting.HeadersFile || name == hosting.RedirectsFile)
}

// pathsOf returns the paths that a rule may know an address by. Those of a build
// that is served below the top are written with that path or without it.
func (s site) pathsOf(wanted string) []string {
	if name, inside := strings.CutPrefix(wanted, s.Root()); inside && s.Root() != "/" {
		return []string{wanted, "/" + name}
	}
	return []string{wanted}
}

// applyRule answers as _redirects says, if that leads anywhere.
func (s site) applyRule(wanted string, forPage bool) (answer, bool) {
	to, status := s.Rules().Redirect(s.pathsOf(wanted)...)
	if status == 0 || to.Path == wanted {
		return answer{}, false
	}
	if status >= http.StatusMultipleChoices && status < http.StatusBadRequest {
		return answer{elsewhere: to}, true
	}
	f := cmp.Or(s.fileAt(to.Path), s.fileAt(s.Root()+to.Path[1:]))
	if f == nil {
		return answer{}, false
	}
	// With "/* /index.html 200", a release that has lost a script must still be seen to have.
	hidesLoss := status == http.StatusOK && mediaTypes[extensionOf(f.Name)] == htmlType && !forPage
	return answer{file: f, status: status}, !hidesLoss
}

// opensAt reports whether the manifest names a path as a page of the app.
func (s site) opensAt(wanted string) bool {
	return wanted == s.startPath() || slices.ContainsFunc(s.release.Manifest.Shortcuts, func(shortcut manifest.Shortcut) bool {
		return wanted == pathOf(shortcut.URL)
	})
}

// wantsPage keeps a missing script or API call from being answered with HTML.
func wantsPage(r *http.Request) bool {
	return r.Header.Get("Sec-Fetch-Mode") == "navigate" || strings.Contains(r.Header.Get("Accept"), "text/html")
}

// pageFor returns the page that handles a single-page app's deep link: the
// start page or an index page, whichever is in the nearest folder above it.
func (s site) pageFor(link string) *archive.File {
	startPath := s.startPath()
	start, _ := s.Find(startPath)
	for folder := folderOf(link); ; folder = folderOf(strings.TrimSuffix(folder, "/")) {
		if isPage(start) && folder == folderOf(startPath) {
			return start
		}
		if index, _ := s.Find(folder); isPage(index) {
			return index
		}
		if folder == "/" {
			break
		}
	}
	if isPage(start) {
		return start
	}
	return nil
}

func isPage(f *archive.File) bool { return f != nil && f.Status <= http.StatusOK }

// relocate finds an asset that a page asks for under a folder that is not in
// the package. That happens to relative URLs on a deep link. A real folder's
// missing file stays missing.
func (s site) relocate(wanted string) *archive.File {
	wanted = s.Stored(wanted)
	if first, _, _ := strings.Cut(wanted[1:], "/"); s.HasFolder(first) || path.Ext(wanted) == "" {
		return nil
	}
	home := s.Stored(folderOf(s.startPath()))
	for rest, more := wanted[1:], true; more; _, rest, more = strings.Cut(rest, "/") {
		for _, folder := range []string{home, "/"} {
			if f, ok := s.Lookup(folder[1:] + rest); ok {
				return f
			}
		}
	}
	return nil
}

func (s site) startPath() string { return pathOf(s.release.Manifest.StartURL) }

func pathOf(address string) string {
	u, err := url.Parse(address)
	if err != nil || !strings.HasPrefix(u.Path, "/") {
		return "/"
	}
	return u.Path
}

// folderOf returns a path up to and with its last slash.
func folderOf(path string) string { return path[:strings.LastIndexByte(path, '/')+1] }
