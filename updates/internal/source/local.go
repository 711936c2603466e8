package source

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"anteroom/registry"
	"anteroom/registry/archive"
	"anteroom/registry/fault"
	"anteroom/registry/manifest"
	"anteroom/registry/textfile"
	"anteroom/updates/fetch"
	"anteroom/updates/internal/feed"
)

// readFolder tells a folder that offers a package from an app's own files.
func readFolder(ctx context.Context, q Query, dir string) (*Source, error) {
	if q.RefusePackage {
		return nil, q.notAManifest("a folder")
	}
	// A signature marks a site even when its manifest has been garbled.
	_, err := os.Stat(filepath.Join(dir, feed.SignatureFile))
	signed := err == nil
	for _, name := range []string{feed.ManifestFile, "manifest.webapp"} {
		file := filepath.Join(dir, name)
		inner := q
		inner.URL = fetch.FileURL(file)
		body, err := inner.get(ctx, inner.URL, fetch.MaxDocument)
		if err != nil {
			continue
		}
		if kind := manifest.Sniff(body); signed || kind == manifest.KindMini || kind == manifest.KindUpdateManifest {
			return Read(ctx, inner)
		}
	}
	return &Source{Access: q.Access, Kind: Folder}, nil
}

// fingerprintFiles returns a fingerprint of the names, sizes and times of a file or of a
// folder's files, which is empty if they cannot be listed. size is a file's.
func fingerprintFiles(ctx context.Context, root string) (fingerprint string, size int64) {
	if info, err := os.Stat(root); err == nil && !info.IsDir() {
		return Fingerprint(fmt.Sprint(info.Size(), info.ModTime().UnixNano())), info.Size()
	}
	count := 0
	err := fs.WalkDir(os.DirFS(root), ".", func(path string, entry fs.DirEntry, err error) error {
		count++
		if err != nil || entry.IsDir() {
			return err
		} else if count > archive.MaxEntries {
			return fs.SkipAll
		}
		info, err := entry.Info()
		if err == nil {
			fingerprint = Fingerprint(fingerprint, path, fmt.Sprint(info.Size(), info.ModTime().UnixNano()))
		}
		return cmp.Or(err, ctx.Err())
	})
	if err != nil {
		return "", 0
	}
	return fingerprint, 0
}

// readLocalManifest takes a manifest file that points to no package. It either
// names the site of a hosted app, or lies among the files of its own app.
func (s *Source) readLocalManifest(body []byte) (err error) {
	var members struct {
		StartURL any `json:"start_url"`
	}
	if err := textfile.Unmarshal(body, &members); err != nil {
		return err
	}
	if start, _ := members.StartURL.(string); registry.OriginOf(start) != "" {
		if s.Manifest, err = manifest.Parse(body, start, start); err != nil {
			return err
		}
		return s.acceptHosted()
	}
	file, _ := fetch.FilePath(s.URL)
	m, err := manifest.ParsePackaged(body, filepath.Base(file))
	if err != nil {
		return err
	}
	dir := filepath.Dir(file)
	for _, page := range []string{"index.html", filepath.FromSlash(pathOf(m.StartURL))} {
		info, err := os.Stat(filepath.Join(dir, page))
		if err == nil && !info.IsDir() && s.Request(fetch.FileURL(dir)).AllowFile {
			s.Kind, s.URL = Folder, fetch.FileURL(dir)
			return nil
		}
	}
	return fault.New(fault.InvalidArgument, "it names no site, and no start page lies beside it; install the app's URL, or its whole folder")
}
