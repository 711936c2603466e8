package publish

import (
	"io/fs"
	"net/url"
	"strings"

	"anteroom/registry/hosting"
)

// A build is an app's files as a device will serve them.
type build struct {
	fs.FS
	// base is the path that the app was built for: "/", or one such as "/app/".
	base string
}

func newBuild(files fs.FS) build {
	b := build{FS: files, base: "/"}
	if start := defaultStart(files); start != "" {
		b.base = hosting.Base(b, b.fileAt(start))
	}
	return b
}

func (b build) Stat(name string) (fs.FileInfo, error) { return fs.Stat(b.FS, name) }

func (b build) Head(name string, n int64) ([]byte, bool) {
	data, err := readFile(b.FS, name, n)
	return data, err == nil
}

func (b build) HasFolder(name string) bool {
	info, err := b.Stat(name)
	return err == nil && info.IsDir()
}

// fileAt returns the name of the file at an address in the app, or "" for an
// address elsewhere.
func (b build) fileAt(address string) string {
	u, err := url.Parse(address)
	if err != nil || u.Host != "" || !strings.HasPrefix(u.Path, "/") {
		return ""
	}
	name, inside := strings.CutPrefix(u.Path, b.base)
	if !inside {
		name = u.Path[1:]
	}
	if u.Path+"/" == b.base {
		return "index.html"
	} else if strings.HasSuffix(u.Path, "/") {
		return name + "index.html"
	}
	return name
}

func (b build) hasFileAt(address string) bool { return isFile(b.FS, b.fileAt(address)) }

func isFile(files fs.FS, name string) bool {
	info, err := fs.Stat(files, name)
	return err == nil && info.Mode().IsRegular()
}
