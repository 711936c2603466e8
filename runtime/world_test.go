//go:build linux

package runtime_test

import (
	"bytes"
	"cmp"
	"fmt"
	"image"
	"image/png"
	"maps"
	"mime"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"anteroom/runtime/runtimetest"
)

// files maps a path to its content.
type files map[string]string

func (f files) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, ok := f[r.URL.Path]
	if !ok {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", cmp.Or(mime.TypeByExtension(path.Ext(r.URL.Path)), "text/html; charset=utf-8"))
	fmt.Fprint(w, body)
}

func redirecting(from, to string, site files) http.Handler {
	mux := http.NewServeMux()
	mux.Handle(from, http.RedirectHandler(to, http.StatusFound))
	mux.Handle("/", site)
	return mux
}

// colour is 0xRRGGBB.
type colour uint32

const (
	blue  colour = 0x0000ff
	green colour = 0x00ff00
	// paper is the background of the waiting screen.
	paper colour = 0xf5f4f0
)

func colourOf(picture image.Image, x, y int) colour { return colour(runtimetest.Colour(picture, x, y)) }

func (b *bench) colourAt(t *testing.T, id string, x, y int) colour {
	t.Helper()
	shot, err := b.Screenshot(t.Context(), id)
	check(t, err)
	picture, err := png.Decode(bytes.NewReader(shot))
	check(t, err)
	return colourOf(picture, x, y)
}

// processes returns the command lines of the browser that uses a data folder.
func processes(dir string) map[int]string {
	found := map[int]string{}
	entries, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	for _, entry := range entries {
		if text, _ := os.ReadFile(entry); strings.Contains(string(text), "--user-data-dir="+dir) {
			pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(entry)))
			found[pid] = string(text)
		}
	}
	return found
}

// signalBrowser sends a signal to the test's own browser: to its main process, or to those of a type.
func signalBrowser(t *testing.T, dir, kind string, signal os.Signal) {
	t.Helper()
	all := processes(dir)
	maps.DeleteFunc(all, func(_ int, command string) bool {
		return strings.Contains(command, "--type=") != (kind != "") || !strings.Contains(command, kind)
	})
	if len(all) == 0 {
		t.Fatal("found no such process")
	}
	for pid := range all {
		if process, err := os.FindProcess(pid); err == nil {
			_ = process.Signal(signal) // it may have just ended
		}
	}
}

// xdotool acts on the display, and returns what it printed.
func xdotool(args ...string) string { return runtimetest.Xdotool(os.Getenv("DISPLAY"), args...) }

// visibleWindows counts the browser's windows on the display.
func visibleWindows() int {
	return len(strings.Fields(xdotool("search", "--onlyvisible", "--class", "chrom")))
}

// hits is a server that records the paths that it is asked for.
type hits struct {
	*httptest.Server
	mu    sync.Mutex
	paths []string
}

func newHits(t *testing.T, site http.Handler) *hits {
	h := &hits{}
	h.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h.mu.Lock()
		h.paths = append(h.paths, r.URL.Path)
		h.mu.Unlock()
		w.Header().Set("Access-Control-Allow-Origin", "*")
		site.ServeHTTP(w, r)
	}))
	t.Cleanup(h.Close)
	return h
}

func (h *hits) seen() []string {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Compact(slices.Sorted(slices.Values(h.paths)))
}
