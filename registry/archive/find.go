package archive

import (
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/unicode/norm"

	"anteroom/registry/fault"
)

// maxRedirects bounds the stored redirects that ReadURL follows.
const maxRedirects = 5

var indexNames = []string{"index.html", "index.htm"}

// codePages are those that Windows writes names in, without saying which.
var codePages = []encoding.Encoding{
	charmap.CodePage437, charmap.CodePage850, charmap.CodePage852, charmap.CodePage866, charmap.CodePage862, charmap.CodePage865,
	charmap.Windows874, charmap.Windows1250, charmap.Windows1251, charmap.Windows1252,
	japanese.ShiftJIS, simplifiedchinese.GBK, traditionalchinese.Big5, korean.EUCKR,
}

// Find returns the file that the decoded path of a URL means: a folder's index
// page, or the file of that name. In a zip it also finds what worked on the
// author's own machine: a name in another case, or in another code page.
// An app that was built for a base path has its files there too.
func (p *Package) Find(path string) (*File, bool) {
	if stored := p.Stored(path); stored != path {
		if f, ok := p.find(stored); ok {
			return f, true
		}
	}
	return p.find(path)
}

func (p *Package) find(path string) (*File, bool) {
	name := strings.TrimPrefix(path, "/")
	if f, ok := p.Lookup(name); ok {
		return f, true
	}
	if name != "" && !strings.HasSuffix(name, "/") {
		return p.lookupLoosely(name)
	}
	for _, index := range indexNames {
		if f, ok := p.find("/" + name + index); ok {
			return f, true
		}
	}
	return nil, false
}

func (p *Package) lookupLoosely(name string) (*File, bool) {
	if p.integrity != nil || len(name) > MaxNameLength {
		return nil, false
	}
	name = norm.NFC.String(name)
	if utf8.RuneCountInString(name) < len(name) {
		for _, page := range codePages {
			// A name that the code page cannot hold comes out empty, and is not found.
			raw, _ := page.NewEncoder().String(name)
			stored, _ := cleanName(raw)
			if f, ok := p.Lookup(stored); ok {
				return f, true
			}
		}
	}
	for _, f := range p.files {
		if len(f.Name) == len(name) && strings.EqualFold(f.Name, name) {
			return f, true
		}
	}
	return nil, false
}

// HasFolder reports whether any file lies under this folder, given without slashes around it.
func (p *Package) HasFolder(name string) bool {
	prefix := norm.NFC.String(name) + "/"
	i, _ := slices.BinarySearchFunc(p.files, prefix, byName)
	return i < len(p.files) && strings.HasPrefix(p.files[i].Name, prefix)
}

// ReadURL returns the content at a root-relative URL, as a Manifest holds
// them, if it is at most limit bytes.
func (p *Package) ReadURL(ref string, limit int64) ([]byte, error) {
	f, ok := p.follow(ref)
	switch {
	case !ok:
		return nil, fault.New(fault.NotFound, "the package has no file %.200q", ref)
	case f.Size > limit:
		return nil, fault.New(fault.LimitExceeded, "%.200q is larger than the limit of %s", f.Name, size(limit))
	}
	return f.Head(limit)
}

// follow finds the file at a root-relative URL, through a bundle's redirects.
func (p *Package) follow(ref string) (*File, bool) {
	at := &url.URL{Path: "/"}
	for range maxRedirects {
		var err error
		if at, err = at.Parse(strings.TrimPrefix(ref, BundleOrigin(p.BundleID()))); err != nil || at.Host != "" {
			break
		}
		f, ok := p.Find(at.Path)
		if !ok || f.Status < http.StatusMultipleChoices {
			return f, ok
		}
		ref = f.Header.Get("Location")
		if ref == "" {
			break
		}
	}
	return nil, false
}

// Head returns the first n bytes of the file, or all of a shorter one.
func (f *File) Head(n int64) ([]byte, error) {
	r, err := f.Open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	data := make([]byte, min(n, f.Size))
	if _, err := io.ReadFull(r, data); err != nil {
		return nil, err
	}
	return data, nil
}

// URL is the file's root-relative address.
func (f *File) URL() string { return (&url.URL{Path: "/" + f.Name}).EscapedPath() }
