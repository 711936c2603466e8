package archive

import (
	"net/url"
	"path"
	"strings"

	"anteroom/registry/hosting"
)

// layout says where a zip's build is, and where it is served.
type layout struct {
	// folder holds the home page: "" or a name that ends in a slash.
	folder string
	// base is the path at which that folder is served, if it was built for one.
	base string
}

func (p *Package) findLayout() layout {
	home := p.homeFile()
	if home == nil || p.integrity != nil {
		return layout{}
	}
	folder, page := path.Split(home.Name)
	base := hosting.Base(subfolder{p, folder}, page)
	if base == "/" || base == "/"+folder {
		base = ""
	}
	return layout{folder: folder, base: base}
}

// Base returns the path that the app was built for, such as "/app/", or "" if
// its files are served where they lie.
func (p *Package) Base() string { return p.layout().base }

// Root returns the path at which the home page's folder is served.
func (p *Package) Root() string { return p.Served("/" + p.layout().folder) }

// Served returns the decoded path at which the app expects what lies at this one in the package.
func (p *Package) Served(path string) string {
	l := p.layout()
	if name, inside := strings.CutPrefix(path, "/"+l.folder); inside && l.base != "" {
		return l.base + name
	}
	return path
}

// Stored is the reverse of Served.
func (p *Package) Stored(path string) string {
	l := p.layout()
	if name, inside := strings.CutPrefix(path, l.base); inside && l.base != "" {
		return "/" + l.folder + name
	}
	return path
}

// rebase moves a root-relative URL that was written without the base path to it.
func (p *Package) rebase(ref string) string {
	u, err := url.Parse(ref)
	if err != nil || ref == "" || strings.HasPrefix(u.Path+"/", p.Base()) {
		return ref
	}
	u.Path = p.Served(u.Path)
	return u.String()
}

// HostFile returns a file that speaks to a static host, such as 404.html. It
// lies beside the home page, or else at the top.
func (p *Package) HostFile(name string) (*File, bool) {
	if p.integrity != nil {
		return nil, false
	}
	if f, ok := p.Lookup(p.layout().folder + name); ok {
		return f, true
	}
	return p.Lookup(name)
}

// Rules returns what the package's _headers and _redirects ask for.
func (p *Package) Rules() *hosting.Rules { return p.rules() }

// subfolder is the part of a package whose names begin with prefix.
type subfolder struct {
	pkg    *Package
	prefix string
}

func (s subfolder) Head(name string, n int64) ([]byte, bool) {
	f, ok := s.pkg.Lookup(s.prefix + name)
	if !ok {
		return nil, false
	}
	data, _ := f.Head(n) // a damaged file says nothing, and fails when it is verified or sent
	return data, true
}

func (s subfolder) HasFolder(name string) bool { return s.pkg.HasFolder(s.prefix + name) }

// hostFiles finds files as HostFile does.
type hostFiles struct{ subfolder }

func (h hostFiles) Head(name string, n int64) ([]byte, bool) {
	if f, ok := h.pkg.HostFile(name); ok {
		return h.subfolder.Head(f.Name, n)
	}
	return nil, false
}
