package origin

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"anteroom/build/testtools"
	"anteroom/registry"
	"anteroom/registry/manifest"
)

type fixture struct {
	testing.TB
	store  *registry.Store
	server *Server
}

func newFixture(t testing.TB) fixture {
	store, err := registry.Open(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	f := fixture{t, store, New(store)}
	t.Cleanup(func() {
		f.must(f.server.Close())
		f.must(store.Close())
	})
	return f
}

func (f fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

// zip deflates names and contents given in turn.
func (f fixture) zip(pairs ...string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for pair := range slices.Chunk(pairs, 2) {
		entry, err := w.Create(pair[0])
		f.must(err)
		_, err = io.WriteString(entry, pair[1])
		f.must(err)
	}
	f.must(w.Close())
	return out.Bytes()
}

// install makes this package the app's current one, and returns its path.
func (f fixture) install(id, start string, data []byte) string {
	sum := sha256.Sum256(data)
	release := registry.Release{Package: hex.EncodeToString(sum[:]), Manifest: manifest.Manifest{StartURL: start}}
	path := f.store.PackagePath(release.Package)
	if _, err := os.Stat(path); err != nil {
		f.must(os.WriteFile(path, data, 0o600))
	}
	_, err := f.store.Change(id, func(app *registry.App, _ *registry.Entry) error {
		app.Current = release
		return nil
	})
	if err != nil {
		_, err = f.store.Add(registry.App{ID: id, Identity: id, Current: release}, registry.Entry{Kind: registry.Installed})
	}
	f.must(err)
	return path
}

// get asks for a URL with headers given as names and values in turn.
func (f fixture) get(url string, headers ...string) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(http.MethodGet, url, nil), httptest.NewRecorder()
	for pair := range slices.Chunk(headers, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	f.server.ServeHTTP(w, r)
	return w
}

// expect checks a response, given as its body, "-> location" or its error status.
func (f fixture) expect(want, url string, headers ...string) {
	f.Helper()
	w := f.get(url, headers...)
	got := w.Body.String()
	if location := w.Header().Get("Location"); location != "" {
		got = "-> " + location
	} else if w.Code >= http.StatusMultipleChoices {
		got = fmt.Sprint(w.Code)
	}
	if got != want {
		f.Errorf("%s %q: got %.80q, want %.80q", url, headers, got, want)
	}
}

const site1 = "http://one.localhost"

var (
	navigating = []string{"Sec-Fetch-Mode", "navigate"}
	fromAPage  = []string{"Sec-Fetch-Mode", "cors", "Sec-Fetch-Site", "same-origin", "Referer", site1 + "/users/7"}
)

func TestMediaTypes(t *testing.T) {
	cases := []struct{ name, content, want string }{
		{"a.mjs", "", "text/javascript; charset=utf-8"},
		{"A.JS", "", "text/javascript; charset=utf-8"},
		{"a.wasm", "", "application/wasm"},
		{"a.svg", "", "image/svg+xml"},
		{"a.html", "café", "text/html; charset=utf-8"},
		{"legacy.html", "caf\xe9", "text/html"},
		{"declared.html", `<meta charset="shift_jis">`, "text/html"},
		{"long.html", "x" + strings.Repeat("é", peekLength), "text/html; charset=utf-8"},
		{"picture", "\x89PNG\r\n\x1a\n", "image/png"},
		{"model.data.gz", "", "application/gzip"},
		{"Build/game.wasm.gz", "", "application/wasm gzip"},
		{"Build/game.framework.js.br", "", "text/javascript; charset=utf-8 br"},
	}
	f := newFixture(t)
	var files []string
	for _, c := range cases {
		files = append(files, c.name, c.content)
	}
	f.install("one", "/", f.zip(files...))
	for _, c := range cases {
		h := f.get(site1 + "/" + c.name).Header()
		if got := strings.TrimSpace(h.Get("Content-Type") + " " + h.Get("Content-Encoding")); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestRoutes(t *testing.T) {
	f := newFixture(t)
	f.install("one", "/", f.zip("index.html", "home", "about.html", "about", "admin/index.html", "admin",
		"assets/app.js", "code", "en.json", "words", "a b/café.png", "image"))
	for path, want := range map[string]string{
		"/": "home", "/index.html?x": "home", "/about": "about", "/admin/": "admin", "/admin?x=1": "-> /admin/?x=1",
		"//admin": "-> /admin/", "/users/7": "home", "/users/ada.lovelace/": "home", "/admin/users/7": "admin",
		"/assets/": "home", "/gone.html": "404", "/gone.js": "404", "/" + strings.Repeat("a/", 600): "404",
	} {
		f.expect(want, site1+path, navigating...)
	}
	for path, want := range map[string]string{
		"/a%20b/cafe%CC%81.png": "image", "/Assets/App.js": "code", "/api/users": "404", "/assets/gone.js": "404",
		"/users/assets/app.js?v=1": "-> /assets/app.js?v=1", "/assets/en.json": "404",
	} {
		f.expect(want, site1+path, fromAPage...)
	}
	f.expect("home", site1+"/users/7", "Accept", "text/html,*/*")

	f.install("one", "/dist/main.html#a", f.zip("README", "", "dist/main.html", "main", "dist/assets/app.js", "code"))
	f.expect("main", site1+"/users/7", navigating...)
	f.expect("-> /dist/assets/app.js", site1+"/assets/app.js", fromAPage...)
}

func TestRanges(t *testing.T) {
	var video strings.Builder
	for i := range 30_000 {
		fmt.Fprintf(&video, "%09d ", i)
	}
	f := newFixture(t)
	f.install("one", "/", f.zip("a.mp4", video.String()))
	for asked, want := range map[string]string{
		"bytes=200000-200008": "000020000", "bytes=-10": "000029999 ", "bytes=299995-": "9999 ", "bytes=300000-": "416",
		"bytes=9-9,0-0": video.String(),
	} {
		f.expect(want, site1+"/a.mp4", "Range", asked)
	}
	f.expect(video.String(), site1+"/a.mp4", "Range", "bytes=5-", "If-Range", `"another version"`)
}

func TestNoCachedFileOutlivesItsVersion(t *testing.T) {
	f := newFixture(t)
	tag := `"none"`
	for _, version := range []string{"v1", "v2", "v1"} {
		f.install("one", "/", f.zip("sw.js", version))
		f.expect(version, site1+"/sw.js", "If-None-Match", tag)
		f.expect(version, site1+"/sw.js", "If-Modified-Since", "Fri, 01 Jan 2100 00:00:00 GMT")
		h := f.get(site1 + "/sw.js").Header()
		tag = h.Get("Etag")
		f.expect("304", site1+"/sw.js", "If-None-Match", tag)
		if h.Get("Cache-Control") != "no-cache" || h.Get("Service-Worker-Allowed") != "/" {
			t.Errorf("got %v", h)
		}
	}
}

func TestAnAppReadsOnlyItsOwnFiles(t *testing.T) {
	f := newFixture(t)
	f.install("one", "/", f.zip("index.html", "one"))
	other := filepath.Base(f.install("two", "/", f.zip("index.html", "two", "secret.js", "secret")))
	for _, url := range []string{
		site1 + "/secret.js", site1 + "/../two/secret.js", site1 + "/..%2f" + other, site1 + "/%2e%2e/%2e%2e/endpoint.json",
		"http://two/secret.js", "http://two.localhost.example/secret.js", "http://x.two.localhost/secret.js", "http://localhost/",
	} {
		f.expect("404", url)
	}
	f.expect("secret", "http://TWO.localhost:8080/secret.js")
	for _, site := range []string{"cross-site", "same-site"} {
		f.expect("403", "http://two.localhost/secret.js", "Sec-Fetch-Site", site, "Sec-Fetch-Mode", "no-cors")
		f.expect("two", "http://two.localhost/", "Sec-Fetch-Site", site, "Sec-Fetch-Mode", "navigate")
	}
	w := httptest.NewRecorder()
	f.server.ServeHTTP(w, httptest.NewRequest(http.MethodPut, site1+"/index.html", nil))
	if w.Code != http.StatusMethodNotAllowed {
		t.Errorf("PUT: %d", w.Code)
	}
}

func TestABundleKeepsItsResponsesUnderOurHeaders(t *testing.T) {
	f := newFixture(t)
	overrides := filepath.Join(t.TempDir(), "headers.json")
	f.must(os.WriteFile(overrides, []byte(`{"X-Own":"kept","Cache-Control":"max-age=9999","ETag":"\"fixed\"",
		"Content-Security-Policy":"img-src 'none'","Cross-Origin-Opener-Policy":"unsafe-none"}`), 0o600))
	key := testtools.NewBundleKey(t, testtools.Ed25519)
	bundle := testtools.Bundle(t, map[string]string{"index.html": "home", "docs/index.html": "docs"}, "--headerOverride", overrides)
	data, err := os.ReadFile(testtools.Sign(t, bundle, key.ID, key))
	f.must(err)
	f.install("one", "/index.html", data)
	for path, want := range map[string]string{"/": "home", "/index.html": "-> ./", "/docs": "-> /docs/", "/docs/": "docs", "/gone": "404"} {
		f.expect(want, site1+path)
	}
	f.expect("home", site1+"/deep/link", navigating...)
	f.expect("ome", site1+"/", "Range", "bytes=1-")
	if code := f.get(site1 + "/index.html").Code; code != http.StatusMovedPermanently {
		t.Errorf("the stored redirect came as %d", code)
	}
	h := f.get(site1 + "/").Header()
	for name, want := range map[string][]string{
		"Content-Type": {"text/html"}, "X-Own": {"kept"}, "Cache-Control": {"no-cache"},
		"Content-Security-Policy":    {isolationPolicy, "img-src 'none'"},
		"Cross-Origin-Opener-Policy": {"same-origin"}, "Cross-Origin-Embedder-Policy": {"require-corp"},
		"Cross-Origin-Resource-Policy": {"same-origin"},
	} {
		if !slices.Equal(h[name], want) {
			t.Errorf("%s: got %q, want %q", name, h[name], want)
		}
	}
	if h.Get("Etag") == `"fixed"` {
		t.Error("the bundle's own tag would outlive an update")
	}
	if got := withoutOrigin("isolated-app://"+key.ID+"/a?b", key.ID); got != "/a?b" {
		t.Errorf("an absolute redirect goes to %q", got)
	}
}

// open counts the files under the store's packages that this process holds open.
func (f fixture) open() int {
	links, _ := filepath.Glob("/proc/self/fd/*")
	if len(links) == 0 {
		f.Skip("open files cannot be listed on this system")
	}
	return len(slices.DeleteFunc(links, func(link string) bool {
		target, _ := os.Readlink(link)
		return !strings.HasPrefix(target, f.store.PackagesDir())
	}))
}

func TestOpenPackagesAreBoundedAndLetGo(t *testing.T) {
	f := newFixture(t)
	for i := range maxOpenPackages + 2 {
		id := fmt.Sprint("app", i)
		f.install(id, "/", f.zip("index.html", id))
		f.expect(id, "http://"+id+".localhost/")
	}
	steps := []int{f.open()}
	f.install("app5", "/", f.zip("index.html", "new"))
	steps = append(steps, f.open())
	f.must(f.store.Remove("app6", registry.Entry{Kind: registry.Uninstalled}))
	steps = append(steps, f.open())
	f.must(f.server.Close())
	f.expect("app0", "http://app0.localhost/")
	steps = append(steps, f.open())
	if !slices.Equal(steps, []int{maxOpenPackages, maxOpenPackages - 1, maxOpenPackages - 2, 0}) {
		t.Errorf("open when full, after an update, an uninstall and closing: %v", steps)
	}
}

func TestARepairedPackageIsReadAnew(t *testing.T) {
	f := newFixture(t)
	data := f.zip("index.html", "home")
	path := f.install("one", "/", data)
	f.expect("home", site1)
	f.must(os.Truncate(path, 10))
	f.expect("500", site1)
	f.must(os.WriteFile(path+".new", data, 0o600))
	f.must(os.Rename(path+".new", path))
	f.expect("home", site1)
}

func TestRequestsDuringUpdatesGetOneWholeVersion(t *testing.T) {
	f := newFixture(t)
	old := f.install("one", "/", f.zip("index.html", "version 0"))
	var readers sync.WaitGroup
	for i := 1; i <= 10; i++ {
		readers.Go(func() {
			for range 50 {
				if body := f.get(site1).Body.String(); !strings.HasPrefix(body, "version ") {
					t.Errorf("got %q", body)
				}
			}
		})
		next := f.install("one", "/", f.zip("index.html", fmt.Sprint("version ", i)))
		f.must(os.Remove(old))
		old = next
	}
	readers.Wait()
	if open := f.open(); open > 1 {
		t.Errorf("%d packages are open", open)
	}
}
