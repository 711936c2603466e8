package publish

import (
	"cmp"
	"html"
	"io/fs"
	"path"
	"slices"
	"strings"

	"anteroom/registry/archive"
	"anteroom/registry/fault"
	"anteroom/registry/manifest"
)

// isSlideShow reports whether a folder holds pictures, videos or PDFs, and no app.
func isSlideShow(files fs.FS) bool {
	var names []string
	// Packing reports an unreadable folder, and one with too many files.
	_ = fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			names = append(names, name)
		}
		if len(names) > archive.MaxEntries || name == "index.html" {
			return fs.SkipAll
		}
		return err
	})
	return archive.IsSlideShow(names)
}

// describeSlides is describe for a slide show, whose page and icon a device supplies.
func (p *publisher) describeSlides() (*manifest.Manifest, error) {
	if len(p.site.Releases) > 0 && p.isApp(p.site.Releases[0].Path()) {
		return nil, fault.New(fault.InvalidPackage, "%s has no start page; add an index.html, or give the slide show a site of its own", p.Dir)
	}
	name := nameOfFolder(p.Dir)
	if archive.SlideKindOf(name) != "" {
		name = strings.TrimSuffix(name, path.Ext(name))
	}
	return &manifest.Manifest{Name: cmp.Or(p.Name, html.UnescapeString(p.site.Header.Name), name), StartURL: "/", SlideShow: true}, nil
}

// isApp reports whether one of the site's packages is known not to be a slide show.
func (p *publisher) isApp(name string) bool {
	pkg, err := archive.Open(p.folder.path(name))
	if err != nil {
		return false
	}
	defer pkg.Close()
	description, err := pkg.Describe()
	return err == nil && !description.Manifest.SlideShow
}

// onlyFile is a folder with all but one of its files hidden.
type onlyFile struct {
	folder fs.FS
	name   string
}

func (o onlyFile) Open(name string) (fs.File, error) {
	if name != "." && name != o.name {
		return nil, fs.ErrNotExist
	}
	return o.folder.Open(name)
}

func (o onlyFile) ReadDir(name string) ([]fs.DirEntry, error) {
	entries, err := fs.ReadDir(o.folder, name)
	return slices.DeleteFunc(entries, func(entry fs.DirEntry) bool { return entry.Name() != o.name }), err
}
