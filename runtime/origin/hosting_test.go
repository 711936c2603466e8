package origin

import (
	"net/http"
	"testing"
)

func TestABuildForABasePathIsServedThere(t *testing.T) {
	const home = `<script src="/a/b/assets/app.js"></script>`
	f := newFixture(t)
	// An earlier release of Anteroom recorded this start for such a build.
	f.install("one", "/index.html", f.zip("index.html", home, "assets/app.js", "code", "sw.js", "worker", "about.html", "about",
		"_headers", "/sw.js\n X-Without: 1\n/a/b/sw.js\n X-With: 1"))
	for path, want := range map[string]string{
		"/a/b/": home, "/a/b": "-> /a/b/", "/?x": "-> /a/b/?x", "/a/b/users/7": home, "/a/b/about": "about", "/about": "-> /a/b/about",
	} {
		f.expect(want, site1+path, navigating...)
	}
	for path, want := range map[string]string{
		"/a/b/sw.js": "worker", "/a/b/index.html": home, "/a/b/assets/sw.js": "404", "/a/b/_headers": "404",
		"/a/b/users/assets/app.js": "-> /a/b/assets/app.js",
	} {
		f.expect(want, site1+path, fromAPage...)
	}
	if h := f.get(site1 + "/a/b/sw.js").Header(); h.Get("X-With")+h.Get("X-Without") != "11" {
		t.Errorf("got %v", h)
	}
}

func TestAPackagesHeadersStayWithinOurs(t *testing.T) {
	f := newFixture(t)
	f.install("one", "/", f.zip("index.html", "home", "feed", "{}", "_headers", `/*
		Cross-Origin-Opener-Policy: same-origin
		Cache-Control: max-age=9999
		ETag: "fixed"
		Content-Length: 1
		Cross-Origin-Resource-Policy: cross-origin
		Access-Control-Allow-Origin: *
		Set-Cookie: a=b; Domain=localhost
		/feed
		Content-Type: application/json`))
	f.expect("404", site1+"/_headers")
	f.expect("404", site1+"/_HEADERS")
	f.expect("home", site1+"/", "If-None-Match", `"fixed"`)
	h := f.get(site1+"/deep/link", navigating...).Header()
	for name, want := range map[string]string{
		"Cross-Origin-Opener-Policy": "same-origin", "Cache-Control": "no-cache", "Content-Length": "4",
		"Cross-Origin-Resource-Policy": "same-origin", "Access-Control-Allow-Origin": "", "Set-Cookie": "",
	} {
		if h.Get(name) != want {
			t.Errorf("%s: got %q, want %q", name, h.Get(name), want)
		}
	}
	if got := f.get(site1 + "/feed").Header().Get("Content-Type"); got != "application/json" {
		t.Errorf("the feed is %s", got)
	}
}

func TestANotFoundPageGivesWayToRulesAndTheStart(t *testing.T) {
	f := newFixture(t)
	files := []string{"index.html", "home", "404.html", "lost", "about.html", "about"}
	f.install("one", "/inbox", f.zip(files...))
	for _, path := range []string{"/users/7", "/gone.html", "/gone.js"} {
		if w := f.get(site1+path, navigating...); w.Code != http.StatusNotFound || w.Body.String() != "lost" {
			t.Errorf("%s: got %d %q", path, w.Code, w.Body)
		}
	}
	f.expect("home", site1+"/inbox", navigating...)

	f.install("one", "/", f.zip(append(files, "_redirects", "/team /about 301\n/shop/* /404.html 404\n/* /index.html 200")...))
	for path, want := range map[string]string{"/users/7": "home", "/about": "about", "/team?a": "-> /about?a", "/shop/hats": "404"} {
		f.expect(want, site1+path, navigating...)
	}
	f.expect("404", site1+"/assets/gone.js", fromAPage...)
	f.expect("404", site1+"/_redirects", fromAPage...)

	f.install("one", "/dist/", f.zip("README", "", "dist/index.html", "home", "dist/404.html", "lost", "dist/_redirects", "/users/* /index.html 200"))
	f.expect("home", site1+"/dist/users/7", navigating...)
}
