//go:build linux

package runtime_test

import (
	"bytes"
	"cmp"
	"fmt"
	"image"
	"image/png"
	"mime"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"slices"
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
	paper colour = 0xf5f4fa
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
