package origin

import (
	"net/http"
	"net/url"
	"path"
	"strings"

	"anteroom/registry/archive"
)

// route returns the file that answers a request, or where to redirect it, or neither.
func (s site) route(r *http.Request) (f *archive.File, elsewhere string) {
	wanted := path.Clean("/" + r.URL.Path)
	if strings.HasSuffix(r.URL.Path, "/") && wanted != "/" {
		wanted += "/"
	}
	if len(wanted) > archive.MaxNameLength {
		return nil, ""
	}
	if f, ok := s.Find(wanted); ok {
		return f, ""
	}
	if !strings.HasSuffix(wanted, "/") {
		// Static site generators link to "about" and write "about.html".
		if f, ok := s.Lookup(wanted[1:] + ".html"); ok && f.Status == 0 {
			return f, ""
		}
		if _, ok := s.Find(wanted + "/"); ok {
			return nil, (&url.URL{Path: wanted + "/"}).EscapedPath()
		}
	}
	if wantsPage(r) && !hasKnownType(wanted) {
		return s.pageFor(wanted), ""
	}
	if r.Referer() != "" && s.BundleID() == "" {
		return nil, s.relocate(wanted)
	}
	return nil, ""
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
// the package. That happens to relative URLs on a deep link, and to an app
// built for a folder of a site. A real folder's missing file stays missing.
func (s site) relocate(wanted string) string {
	if first, _, _ := strings.Cut(wanted[1:], "/"); s.HasFolder(first) || path.Ext(wanted) == "" {
		return ""
	}
	home := folderOf(s.startPath())
	for rest, more := wanted[1:], true; more; _, rest, more = strings.Cut(rest, "/") {
		for _, folder := range []string{home, "/"} {
			if f, ok := s.Lookup(folder[1:] + rest); ok {
				return f.URL()
			}
		}
	}
	return ""
}

func (s site) startPath() string {
	start, err := url.Parse(s.release.Manifest.StartURL)
	if err != nil || !strings.HasPrefix(start.Path, "/") {
		return "/"
	}
	return start.Path
}

// folderOf returns a path up to and with its last slash.
func folderOf(path string) string { return path[:strings.LastIndexByte(path, '/')+1] }
