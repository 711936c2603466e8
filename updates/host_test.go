package updates_test

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"fmt"
	"image"
	"image/png"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// host is a static web server that remembers what it has answered.
type host struct {
	url, dir string

	mu       sync.Mutex
	answers  []*answer
	handlers map[string]http.HandlerFunc
}

type answer struct {
	path          string
	at            time.Time
	status, bytes int
}

func newHost(t *testing.T) *host {
	h := &host{dir: t.TempDir(), handlers: map[string]http.HandlerFunc{}}
	server := httptest.NewServer(h)
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	h.url = server.URL
	return h
}

// localHost is a host that needs no socket, and so works on a fake clock.
func localHost(d *device) *host {
	h := &host{url: "http://host.localhost", dir: d.t.TempDir(), handlers: map[string]http.HandlerFunc{}}
	d.local["host.localhost"] = h
	return h
}

func (h *host) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	counted := &counter{w, h, &answer{path: r.URL.Path, at: time.Now(), status: http.StatusOK}}
	h.mu.Lock()
	h.answers = append(h.answers, counted.answer)
	handler := h.handlers[r.URL.Path]
	h.mu.Unlock()
	if handler == nil {
		handler = h.serveFile
	}
	handler(counted, r)
}

func (h *host) serveFile(w http.ResponseWriter, r *http.Request) {
	name := r.URL.Path
	if strings.HasSuffix(name, "/") {
		name += "index.html"
	}
	data, err := os.ReadFile(filepath.Join(h.dir, name))
	if err != nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("ETag", fmt.Sprintf(`"%x"`, sha256.Sum256(data)))
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(data))
}

type counter struct {
	http.ResponseWriter
	host   *host
	answer *answer
}

func (c *counter) Unwrap() http.ResponseWriter { return c.ResponseWriter }

func (c *counter) WriteHeader(status int) {
	c.host.mu.Lock()
	c.answer.status = status
	c.host.mu.Unlock()
	c.ResponseWriter.WriteHeader(status)
}

func (c *counter) Write(data []byte) (int, error) {
	c.host.mu.Lock()
	c.answer.bytes += len(data)
	c.host.mu.Unlock()
	return c.ResponseWriter.Write(data)
}

// takeAnswers returns the answers since it was last called.
func (h *host) takeAnswers() (answers []answer) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, a := range h.answers {
		answers = append(answers, *a)
	}
	h.answers = nil
	return answers
}

// sent adds up the bytes of the answers that heard would return.
func (h *host) sent() (total int64) {
	for _, a := range h.takeAnswers() {
		total += int64(a.bytes)
	}
	return total
}

// handle answers a path with a handler, or with its file again if that is nil.
func (h *host) handle(path string, handler http.HandlerFunc) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.handlers[path] = handler
}

// holdBack sends the first bytes of a file, and the rest once release is called.
func (h *host) holdBack(path string, first int) (release func()) {
	released := make(chan struct{})
	h.handle(path, func(w http.ResponseWriter, r *http.Request) {
		h.handle(path, nil)
		whole := httptest.NewRecorder()
		h.serveFile(whole, r)
		maps.Copy(w.Header(), whole.Header())
		_, _ = w.Write(whole.Body.Next(first))
		_ = http.NewResponseController(w).Flush()
		select {
		case <-released:
			_, _ = w.Write(whole.Body.Bytes())
		case <-r.Context().Done():
		}
	})
	return func() { close(released) }
}

func (h *host) put(path, content string) string {
	write(filepath.Join(h.dir, path), content)
	return h.url + path
}

// release offers a hand-made zip, always as /app.zip, through a plain mini-manifest.
func (h *host) release(version string) string {
	archive := appFiles(version).zip()
	h.put("/app.zip", archive)
	return h.put("/notes.webapp", fmt.Sprintf(`{"name":"Notes","version":%q,"package_path":"app.zip","size":%d}`, version, len(archive)))
}

type files map[string]string

// paddingSize is what makes an app large enough for a download to have a middle.
const paddingSize = 100_000

func appFiles(version string) files {
	data := make([]byte, paddingSize)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return files{"index.html": "<title>A page</title>", "version.txt": version, "data.bin": string(data)}
}

func (f files) with(name, content string) files {
	f[name] = content
	return f
}

func (f files) zip() string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(f)) {
		must(must(w.CreateHeader(&zip.FileHeader{Name: name})).Write([]byte(f[name])))
	}
	must(0, w.Close())
	return out.String()
}

func (f files) writeTo(dir string) string {
	for name, content := range f {
		write(filepath.Join(dir, name), content)
	}
	return dir
}

func picture() string {
	var out bytes.Buffer
	must(0, png.Encode(&out, image.NewGray(image.Rect(0, 0, 64, 64))))
	return out.String()
}
