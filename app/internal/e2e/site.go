package e2e

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"html"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"testing"
)

// Files holds the content of an app's files, by path.
type Files map[string]string

// Site is a static web server on loopback.
type Site struct {
	// URL has no slash at its end.
	URL string
	// Dir is the folder that is served, and so a place to publish to.
	Dir string

	t      testing.TB
	server *httptest.Server

	mu       sync.Mutex
	handlers map[string]http.HandlerFunc
	requests []string
}

// NewSite serves an empty folder.
func NewSite(t testing.TB) *Site {
	s := &Site{Dir: t.TempDir(), t: t, handlers: make(map[string]http.HandlerFunc)}
	s.server = httptest.NewServer(http.HandlerFunc(s.serve))
	s.URL = s.server.URL
	t.Cleanup(s.Close)
	return s
}

// Close takes the site off the network.
func (s *Site) Close() {
	s.server.CloseClientConnections()
	s.server.Close()
}

func (s *Site) serve(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	s.requests = append(s.requests, r.URL.Path)
	handler := s.handlers[r.URL.Path]
	s.mu.Unlock()
	if handler != nil {
		handler(w, r)
		return
	}
	// A file may change twice within the second that Last-Modified can tell.
	r.Header.Del("If-Modified-Since")
	w.Header().Set("Cache-Control", "no-cache")
	http.FileServer(http.Dir(s.Dir)).ServeHTTP(w, r)
}

// Put writes the file at a path such as "/app/manifest.json", and returns its URL.
func (s *Site) Put(path, content string) string {
	s.t.Helper()
	WriteFile(s.t, filepath.Join(s.Dir, filepath.FromSlash(path)), content)
	return s.URL + (&url.URL{Path: path}).EscapedPath()
}

// Handle answers a path with a handler in place of a file, or with the file
// again if the handler is nil. It returns the URL.
func (s *Site) Handle(path string, handler http.HandlerFunc) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.handlers[path] = handler
	return s.URL + path
}

// Stall sends the first half of the file at a path, and the rest only once resume is called.
func (s *Site) Stall(path string) (resume func()) {
	s.t.Helper()
	content, err := os.ReadFile(filepath.Join(s.Dir, filepath.FromSlash(path)))
	must(s.t, err)
	resumed := make(chan struct{})
	s.Handle(path, func(w http.ResponseWriter, r *http.Request) {
		// A client that is cut off notices for itself.
		w.Header().Set("Content-Length", strconv.Itoa(len(content)))
		_, _ = w.Write(content[:len(content)/2])
		_ = http.NewResponseController(w).Flush()
		select {
		case <-resumed:
			_, _ = w.Write(content[len(content)/2:])
		case <-r.Context().Done():
		}
	})
	return func() {
		s.Handle(path, nil)
		close(resumed)
	}
}

// Requests returns the paths asked for so far, in order.
func (s *Site) Requests() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.requests)
}

// Release offers this version of a packaged app in place of the one before, as
// /NAME/manifest.webapp and /NAME/VERSION.zip, and returns the URL to install.
// The package is Package(name, version, files).
func (s *Site) Release(name, version string, files Files) string {
	s.t.Helper()
	archive := Package(name, version, files)
	s.Put("/"+name+"/"+version+".zip", archive)
	return s.Put("/"+name+"/manifest.webapp", toJSON(map[string]any{
		"name": name, "version": version, "package_path": version + ".zip", "size": len(archive),
	}))
}

// Hosted offers a hosted app below /NAME/, with the start page of Package
// unless files has its own, and returns the URL to install.
func (s *Site) Hosted(name, version string, files Files) string {
	s.t.Helper()
	for path, content := range withStartPage(name, version, files) {
		s.Put("/"+name+"/"+path, content)
	}
	return s.Put("/"+name+"/manifest.json", toJSON(map[string]any{"name": name, "version": version, "start_url": "./", "display": "standalone"}))
}

// Package returns the zip of an app. Unless files has its own, it gains a
// manifest.webapp and an index.html that shows and logs "NAME VERSION".
func Package(name, version string, files Files) string {
	all := Files{"manifest.webapp": toJSON(map[string]any{"name": name, "version": version, "launch_path": "/index.html"})}
	maps.Copy(all, withStartPage(name, version, files))
	return Zip(all)
}

func withStartPage(name, version string, files Files) Files {
	title := name + " " + version
	all := Files{"index.html": fmt.Sprintf(`<!doctype html><meta charset="utf-8"><title>%[1]s</title><h1>%[1]s</h1><script>console.log(%s)</script>`,
		html.EscapeString(title), toJSON(title))}
	maps.Copy(all, files)
	return all
}

// Zip returns a zip of just these files, whatever their names.
func Zip(files Files) string {
	// Writing to memory cannot fail.
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for _, path := range slices.Sorted(maps.Keys(files)) {
		entry, _ := w.Create(path)
		_, _ = entry.Write([]byte(files[path]))
	}
	_ = w.Close()
	return archive.String()
}

func toJSON(value any) string {
	text, _ := json.Marshal(value) // only text and numbers are given
	return string(text)
}
