package fetch

import (
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/dustin/go-humanize"

	"anteroom/registry"
	"anteroom/registry/fault"
)

// maxShownURL keeps an error that names a URL readable.
const maxShownURL = 200

var (
	credentials = regexp.MustCompile(`//[^/\s]*@`)
	query       = regexp.MustCompile(`\?[^\s"]+`)
)

// Redact returns a URL fit for errors and logs: no credentials, query or fragment.
func Redact(rawURL string) string {
	if path, ok := FilePath(rawURL); ok {
		return path
	}
	shown := credentials.ReplaceAllString(registry.WithoutLogin(rawURL), "//")
	if end := strings.IndexAny(shown, "?#"); end >= 0 {
		shown = shown[:end]
	}
	if len(shown) > maxShownURL {
		shown = strings.ToValidUTF8(shown[:maxShownURL], "") + "…"
	}
	return shown
}

// scrub removes credentials and queries from text that may quote a URL.
func scrub(text string) string {
	return query.ReplaceAllString(credentials.ReplaceAllString(text, "//"), "")
}

// FileURL returns the file: URL of an absolute path.
func FileURL(path string) string {
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String()
}

// FilePath returns the path that a file: URL on this machine names.
func FilePath(rawURL string) (string, bool) {
	u, err := url.Parse(rawURL)
	if err != nil || u.Scheme != "file" || u.Path == "" || (u.Host != "" && u.Host != "localhost") {
		return "", false
	}
	path := filepath.FromSlash(u.Path)
	if filepath.VolumeName(path[1:]) != "" {
		path = path[1:]
	}
	return path, true
}

// locate checks a request's URL, and returns a path if it names a local file.
func (r Request) locate() (path string, err error) {
	u, err := url.Parse(r.URL)
	if err == nil && (u.Scheme == "http" || u.Scheme == "https") && u.Host != "" {
		return "", nil
	}
	path, isFile := FilePath(r.URL)
	switch {
	case !isFile:
		return "", fault.New(fault.InvalidArgument, "cannot fetch %q: it is not an http or https URL", Redact(r.URL))
	case !r.AllowFile:
		return "", fault.New(fault.NotAllowed, "cannot read %s: only a local source may name a local file", path)
	}
	return path, nil
}

// openFile opens a regular file. A pipe or a device could block, or never end.
func openFile(path string) (*os.File, int64, error) {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		return nil, 0, fault.New(fault.InvalidArgument, "cannot read %s: it is not a regular file", path)
	}
	var file *os.File
	if err == nil {
		file, err = os.Open(path)
	}
	if err != nil {
		return nil, 0, unreadable(path, err)
	}
	return file, info.Size(), nil
}

func unreadable(path string, err error) error {
	if detail, ok := errors.AsType[*fs.PathError](err); ok {
		err = detail.Err
	}
	return fault.New(fault.NotFound, "cannot read %s: %w", path, err)
}

func readFile(path string, limit int64) ([]byte, error) {
	document, err := Request{URL: path, Limit: limit}.getFile(path)
	if err != nil {
		return nil, err
	}
	return document.Body, nil
}

func tooLarge(rawURL string, limit int64) error {
	return fault.New(fault.LimitExceeded, "cannot fetch %s: it is larger than the limit of %s",
		Redact(rawURL), humanize.IBytes(uint64(limit)))
}
